package plugintest_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// requireSameBits compares the JSON as text, in which every float64 has digits of its own.
func requireSameBits(t *testing.T, method string, args ...string) {
	args = append(args, "--method", method, "--seed", "7", "--json")
	builtIn := decode[map[string]json.RawMessage](t, raphson(t, args...), 0)
	loaded := decode[map[string]json.RawMessage](t, raphson(t, append(args, "--plugin-dir", realFolder(t))...), 0)
	assert.Equal(t, `""`, string(builtIn["plugin"]))
	assert.Equal(t, strconv.Quote(filepath.Join(realFolder(t), prefix+method)), string(loaded["plugin"]))
	require.Len(t, loaded, len(builtIn))
	for field, want := range builtIn {
		if field != "plugin" && field != "seconds" {
			assert.Equal(t, string(want), string(loaded[field]), "%s of %v", field, args)
		}
	}
}

func TestFitsHaveTheSameBits(t *testing.T) {
	slow(t)
	for _, data := range []string{churn, root + "/../shared/data/libsvm/heart_scale"} {
		t.Run(filepath.Base(data), func(t *testing.T) {
			if _, err := os.Stat(data); err != nil {
				t.Skipf("needs the public data set %s", data)
			}
			for _, method := range six {
				requireSameBits(t, method, "fit", data)
			}
			requireSameBits(t, "nim", "fit", data, "--l1", "0.01", "--set", "order=random")
		})
	}
}

func TestRootsHaveTheSameBits(t *testing.T) {
	slow(t)
	a, b := filepath.Join(t.TempDir(), "a.mtx"), filepath.Join(t.TempDir(), "b.mtx")
	require.NoError(t, os.WriteFile(a, []byte("%%MatrixMarket matrix coordinate real general\n3 3 5\n1 1 3\n1 3 0.1\n2 2 7\n3 1 -1\n3 3 9\n"), 0o600))
	require.NoError(t, os.WriteFile(b, []byte("%%MatrixMarket matrix array real general\n3 1\n1\n2\n0.3\n"), 0o600))
	requireSameBits(t, "snr", "solve", root+"/examples/circle.eq")
	requireSameBits(t, "snr", "solve", root+"/examples/decay.eq", "--data", root+"/examples/decay.csv")
	requireSameBits(t, "snr", "solve", a, "--rhs", b)
}

func TestAutoChoosesAlikeAmongPlugins(t *testing.T) {
	slow(t)
	builtIn, loaded := fit(t), fit(t, "--plugin-dir", realFolder(t))
	assert.Equal(t, filepath.Join(realFolder(t), prefix+builtIn.Method), loaded.Plugin)
	loaded.Plugin = ""
	assert.Equal(t, builtIn, loaded)
}

func TestTheExampleFits(t *testing.T) {
	slow(t)
	assert.InDelta(t, churnOptimum, fit(t, "--plugin-dir", realFolder(t), "--method", "newton-cg").Objective, 1e-12)
}
