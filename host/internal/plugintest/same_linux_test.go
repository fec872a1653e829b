package plugintest_test

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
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

func TestNewerModelsHaveTheSameBits(t *testing.T) {
	slow(t)
	var table strings.Builder
	table.WriteString("t,square,cube,double,weight,years,y\n")
	for i := range 200 {
		x := 10 + float64(i)/200
		fmt.Fprintf(&table, "%v,%v,%v,%v,%d,%d,%d\n", x, x*x, x*x*x, 2*x, i%3, 1+i%4, i*i%7)
	}
	counts := filepath.Join(t.TempDir(), "counts.csv")
	require.NoError(t, os.WriteFile(counts, []byte(table.String()), 0o600))
	requireSameBits(t, "nim", "fit", counts, "--loss", "poisson", "--exposure", "years", "--weights", "weight")
	requireSameBits(t, "rsn", "fit", churn, "--l1", "0.01", "--lower", "0")
}

// The command reads a large matrix into memory that the plugin shares, and starts the plugin meanwhile.
func TestLargeFilesHaveTheSameBits(t *testing.T) {
	slow(t)
	const rows, columns = 120_000, 10
	random := rand.New(rand.NewPCG(1, 2))
	array := fmt.Appendf([]byte("\x93NUMPY\x01\x00\x76\x00"), "%-117s\n",
		fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", rows, columns+1))
	var table, pairs []byte
	for i := range rows {
		pairs = fmt.Append(pairs, i%2)
		for j := range columns {
			cell := 1 + random.IntN(9) + i%2
			array = binary.LittleEndian.AppendUint64(array, math.Float64bits(float64(cell)))
			table, pairs = fmt.Appendf(table, "%d,", cell), fmt.Appendf(pairs, " %d:%d", j+1, cell)
		}
		array = binary.LittleEndian.AppendUint64(array, math.Float64bits(float64(i%2)))
		table, pairs = fmt.Appendln(table, i%2), append(pairs, '\n')
	}
	for name, content := range map[string][]byte{"large.npy": array, "large.csv": table, "large.svm": pairs} {
		path := filepath.Join(t.TempDir(), name)
		require.NoError(t, os.WriteFile(path, content, 0o600))
		requireSameBits(t, "nim", "fit", path)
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

func TestAStreamResumesBetweenAPluginAndTheBuiltInMethod(t *testing.T) {
	slow(t)
	rows, err := os.ReadFile(churn)
	require.NoError(t, err)
	saved := filepath.Join(t.TempDir(), "run")
	stream := func(copies int, args ...string) map[string]json.RawMessage {
		c := prepare(t, append([]string{"fit", "-", "--method", "wasna", "--json", "--save-every", "7000"}, args...)...)
		c.Stdin = strings.NewReader(strings.Repeat(string(rows), copies))
		return decode[map[string]json.RawMessage](t, c.run(t), 0)
	}
	unbroken := stream(40)
	stream(12, "--checkpoint", saved, "--plugin-dir", realFolder(t))
	stream(20, "--checkpoint", saved)
	resumed := stream(40, "--checkpoint", saved, "--plugin-dir", realFolder(t))
	assert.Contains(t, string(resumed["plugin"]), prefix+"wasna")
	assert.NotEqual(t, "0", string(resumed["resumed_rows"]))
	for _, field := range []string{"rows", "coefficients", "intercept", "std_errors", "progressive_loss", "recent_loss"} {
		assert.Equal(t, string(unbroken[field]), string(resumed[field]), field)
	}
}
