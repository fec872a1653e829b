package plugintest_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/internal/plugintest/script"
)

type listed struct {
	Methods  []listing
	Warnings []string
}

type listing struct {
	Name, Version, Plugin string
	Default               bool
}

func TestOnlyWhatIsNeededStarts(t *testing.T) {
	folder := t.TempDir()
	nim, other := install(t, folder, "nim", script.Script{}), install(t, folder, "other", script.Script{Slowness: 5})
	for _, args := range [][]string{
		{"fit", "missing.svm"}, {"fit", "missing.svm", "--method", "nim"}, {"fit", churn, "--tol", "7"},
		{"fit", churn, "--l1", "-1"}, {"fit", churn, "--method", "othre"}, {"fit", churn, "--method", "nim@new"},
		{"fit", churn, "--method", "snm", "--l1", "1"}, {"fit", churn, "--method", "rsn", "--set", "no=1"},
	} {
		assert.Equal(t, 2, raphson(t, append(args, "--plugin-dir", folder)...).code, args)
	}
	assert.Empty(t, fit(t, "--plugin-dir", folder, "--method", "snm").Plugin)
	assert.Equal(t, []int{0, 0}, []int{nim.starts(), other.starts()})

	assert.Equal(t, nim.path(), fit(t, "--plugin-dir", folder, "--method", "nim", "--set", "step=1").Plugin)
	assert.Equal(t, []int{1, 0}, []int{nim.starts(), other.starts()})

	auto := fit(t, "--plugin-dir", folder)
	assert.Equal(t, nim.path(), auto.Plugin)
	assert.Contains(t, auto.Choice, "nim")
	assert.Equal(t, []int{2, 1}, []int{nim.starts(), other.starts()})

	assert.Contains(t, raphson(t, nim.fitArgs("--set", "stpe=1")...).stderr, `the nearest is "step"`)
	assert.Contains(t, raphson(t, nim.fitArgs()...).stdout, nim.path())
	assert.Empty(t, append(nim.running(), other.running()...))
}

func TestVersions(t *testing.T) {
	first, second := t.TempDir(), t.TempDir()
	at := func(folder, suffix, version string) plugin {
		return install(t, folder, suffix, script.Script{Name: "nim", Version: version})
	}
	nine, ten, plain := at(first, "nim-v1.9.0", "v1.9.0"), at(first, "nim_1.10.0", "v1.10.0"), at(first, "nim", "v1.10.0-rc.1")
	later := at(second, "nim", "v2.0.0")
	folders := []string{"--plugin-dir", first, "--plugin-dir", second, "--plugin-dir", first + "/"}
	picked := func(name string) plugin { return plugin(fit(t, append(folders, "--method", name)...).Plugin) }

	assert.Equal(t, nine, picked("nim@1.9.0"))
	assert.Zero(t, plain.starts())
	assert.Equal(t, ten, picked("nim"))
	assert.Equal(t, []int{1, 0}, []int{nine.starts(), later.starts()})
	assert.Equal(t, plain, picked("nim@v1.10.0-rc.1"))
	assert.Equal(t, later, picked("nim@v2.0.0"))

	all := decode[listed](t, raphson(t, append(folders, "methods", "--json")...), 0)
	builtIn := all.Methods[4]
	assert.Equal(t, []listing{
		{"nim", "v1.10.0", ten.path(), true}, {"nim", "v1.10.0-rc.1", plain.path(), false}, {"nim", "v1.9.0", nine.path(), false},
		{"nim", "v2.0.0", later.path(), false}, {"nim", builtIn.Version, "", false},
	}, all.Methods[:5])
	assert.Empty(t, picked("nim@"+builtIn.Version))

	text := raphson(t, append(folders, "methods")...).stdout
	assert.Contains(t, text, "nim v1.10.0 (plugin "+ten.path()+")\n")
	assert.Contains(t, text, "nim "+builtIn.Version+" (built in; overridden)\n")

	out := raphson(t, append(folders, "fit", churn, "--method", "nim@3.0.0")...)
	assert.Equal(t, 2, out.code)
	assert.Contains(t, out.stderr, "v1.9.0, v1.10.0-rc.1, v1.10.0, v2.0.0")
}

func TestWherePluginsAreFound(t *testing.T) {
	data, err := filepath.Abs(churn)
	require.NoError(t, err)
	configuration := t.TempDir()
	flagged, variable, nearby := faulty(t, "nim", ""), faulty(t, "nim", ""), faulty(t, "nim", "")
	own := install(t, filepath.Join(configuration, "raphson", "plugins"), "nim", script.Script{})
	found := func(environment []string, args ...string) fitted {
		c := prepare(t, append([]string{"fit", data, "--json", "--method", "nim"}, args...)...)
		c.Dir, c.Env = nearby.folder(), append(append(c.Env, "PATH="+nearby.folder()), environment...)
		return decode[fitted](t, c.run(t), 0)
	}
	environment := []string{"XDG_CONFIG_HOME=" + configuration, "RAPHSON_PLUGIN_DIR=:/no/such/folder::" + variable.folder()}
	assert.Equal(t, flagged.path(), found(environment, "--plugin-dir", flagged.folder()).Plugin)
	byVariable := found(environment)
	assert.Equal(t, variable.path(), byVariable.Plugin)
	require.Len(t, byVariable.Warnings, 1)
	assert.Contains(t, byVariable.Warnings[0], "/no/such/folder")
	assert.Equal(t, own.path(), found(environment[:1]).Plugin)
	assert.Empty(t, found([]string{"RAPHSON_PLUGIN_DIR=:"}).Plugin)
	assert.Zero(t, nearby.starts())
	assert.Equal(t, nearby.path(), found(nil, "--plugin-dir", ".").Plugin)

	for _, folder := range []string{"/no/such/folder", "", churn} {
		out := raphson(t, "methods", "--plugin-dir", folder)
		assert.Equal(t, 2, out.code)
		assert.Contains(t, out.stderr, "plugin folder")
	}
}

func TestBrokenFilesDoNotHideTheRest(t *testing.T) {
	folder := t.TempDir()
	good := install(t, folder, "good", script.Script{})
	install(t, folder, "exits", script.Script{Fault: script.ExitsAtStart})
	misnamed := install(t, folder, "misnamed", script.Script{Name: "other"})
	install(t, folder, "dated-v1.0.0", script.Script{Name: "dated", Version: "v2.0.0"})
	require.NoError(t, os.WriteFile(filepath.Join(folder, prefix+"text"), []byte("no program"), 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(folder, "stray"), nil, 0o700))
	require.NoError(t, os.Symlink("nowhere", filepath.Join(folder, prefix+"dangling")))

	all := decode[listed](t, raphson(t, "methods", "--json", "--plugin-dir", folder), 0)
	assert.Len(t, all.Methods, len(six)+1)
	assert.Contains(t, all.Methods, listing{"good", "v1.0.0", good.path(), true})
	assert.Len(t, all.Warnings, 6)
	for _, want := range []string{"no licence", `it is "other"`, `at version "v2.0.0"`, prefix + "text", "stray is ignored", prefix + "dangling"} {
		assert.Contains(t, strings.Join(all.Warnings, "\n"), want)
	}

	auto := fit(t, "--plugin-dir", folder)
	assert.Equal(t, good.path(), auto.Plugin)
	assert.Len(t, auto.Warnings, 5)
	assert.Empty(t, fit(t, "--plugin-dir", folder, "--method", "good").Warnings)
	assert.Equal(t, 1, raphson(t, misnamed.fitArgs()...).code)
	assert.Empty(t, misnamed.running())
}

func TestAHangingFileDoesNotHideTheRest(t *testing.T) {
	slow(t)
	t.Parallel()
	hung := faulty(t, "hung", script.HangsAtStart)
	good := install(t, hung.folder(), "good", script.Script{})
	auto := fit(t, "--plugin-dir", hung.folder(), "--set", "step=1", "--timeout", "4s")
	assert.Equal(t, good.path(), auto.Plugin)
	require.Len(t, auto.Warnings, 1)
	assert.Contains(t, auto.Warnings[0], hung.path())
	assert.Equal(t, 1, hung.starts())
	assert.Empty(t, hung.running())
}

func TestABrokenOverrideIsNeverSilent(t *testing.T) {
	nim := faulty(t, "nim", script.ExitsAtStart)
	out := raphson(t, nim.fitArgs()...)
	assert.Equal(t, 1, out.code)
	assert.Contains(t, out.stderr, nim.path())

	version := decode[listed](t, raphson(t, "methods", "--json"), 0).Methods[0].Version
	for name, want := range map[string]string{"auto": "the built-in nim stands in", "nim@" + version: "passed over"} {
		result := fit(t, "--plugin-dir", nim.folder(), "--method", name)
		require.Len(t, result.Warnings, 1)
		assert.Contains(t, result.Warnings[0], want)
	}
	assert.Equal(t, 1, raphson(t, nim.fitArgs("--method", "nim@9.0.0")...).code)
}

func TestTrust(t *testing.T) {
	p := faulty(t, "mine", "")
	program, err := os.ReadFile(p.path())
	require.NoError(t, err)
	right, wrong := fmt.Sprintf("%x", sha256.Sum256(program)), strings.Repeat("0", 64)

	for _, args := range [][]string{p.fitArgs(), {"check", p.path()}} {
		out := raphson(t, append(args, "--plugin-sha256", wrong)...)
		assert.Equal(t, 1, out.code)
		assert.Contains(t, out.stdout+out.stderr, right+", which is not pinned")
		assert.Equal(t, 2, raphson(t, append(args, "--plugin-sha256", "")...).code, "an unset variable must not turn the pin off")
	}
	assert.Zero(t, p.starts())
	assert.Zero(t, raphson(t, p.fitArgs("--plugin-sha256", wrong, "--plugin-sha256", right)...).code)

	require.NoError(t, os.Remove(p.path())) // it is a link, whose mode other tests share
	require.NoError(t, os.WriteFile(p.path(), program, 0o700))
	require.NoError(t, os.Chmod(p.path(), 0o777))
	out := raphson(t, p.fitArgs()...)
	assert.Equal(t, 1, out.code)
	assert.Contains(t, out.stderr, "chmod")
	assert.Equal(t, 1, p.starts())
}
