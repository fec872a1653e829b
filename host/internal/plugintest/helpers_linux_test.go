package plugintest_test

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/internal/plugintest/script"
)

const (
	module = "github.com/raphson-solvers/raphson/"
	prefix = "raphson-method-"
	root   = "../../.."
	churn  = root + "/examples/churn.svm"

	// patience only keeps a test that fails from hanging.
	patience = 2 * time.Minute
	glance   = 5 * time.Millisecond
)

var six = []string{"nim", "rsn", "snm", "snr", "tcs", "wasna"}

// built holds the programs, each of which is built once, when it is first needed.
var built string

func TestMain(m *testing.M) {
	// The programs come from several modules, so they are built in the workspace even if the tests were not.
	err := errors.Join(os.Setenv("GOWORK", "auto"), os.Setenv("GOFLAGS", os.Getenv("GOFLAGS")+" -mod=readonly"))
	if err != nil {
		log.Fatal(err)
	}
	if built, err = os.MkdirTemp("", "plugintest"); err != nil {
		log.Fatal(err)
	}
	code := m.Run()
	if err := os.RemoveAll(built); err != nil {
		log.Fatal(err)
	}
	os.Exit(code)
}

// building returns a function that gives the path of what the go command makes.
func building(output string, command []string, packages ...string) func(*testing.T) string {
	build := sync.OnceValue(func() error {
		args := slices.Concat(command, []string{"-ldflags=-s -w", "-o", built + "/" + output})
		for _, name := range packages {
			args = append(args, module+name)
		}
		if printed, err := exec.Command("go", args...).CombinedOutput(); err != nil {
			return fmt.Errorf("%w: %s", err, printed)
		}
		return nil
	})
	return func(t *testing.T) string {
		require.NoError(t, build())
		return filepath.Join(built, output)
	}
}

var (
	raphsonProgram  = building("raphson", []string{"build"}, "host/cmd/raphson")
	scriptedProgram = building("scripted", []string{"build"}, "host/internal/plugintest/scripted")
	brokenProgram   = building("broken", []string{"test", "-c"}, "conformance")
	realFolder      = building("real/", []string{"build"}, realPlugins()...)
)

func realPlugins() []string {
	packages := []string{"examples/newtoncg/cmd/" + prefix + "newton-cg"}
	for _, name := range six {
		packages = append(packages, "methods/"+name+"/cmd/"+prefix+name)
	}
	return packages
}

func slow(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds many programs, or waits for one that hangs")
	}
}

// A plugin is the path of an installed copy of the scripted plugin.
type plugin string

// install names the file by the suffix, and the method too unless the script does.
func install(t *testing.T, folder, suffix string, s script.Script) plugin {
	s.Name, s.Version = cmp.Or(s.Name, suffix), cmp.Or(s.Version, "v1.0.0")
	path := filepath.Join(folder, prefix+suffix)
	text, err := json.Marshal(s)
	require.NoError(t, err)
	require.NoError(t, os.MkdirAll(folder, 0o700))
	require.NoError(t, os.WriteFile(path+script.File, text, 0o600))
	require.NoError(t, os.Link(scriptedProgram(t), path))
	return plugin(path)
}

func faulty(t *testing.T, name string, fault script.Fault) plugin {
	return install(t, t.TempDir(), name, script.Script{Fault: fault})
}

func (p plugin) path() string   { return string(p) }
func (p plugin) folder() string { return filepath.Dir(p.path()) }

// signed returns the ids of the processes that have signed one of the plugin's files.
func (p plugin) signed(suffix string) (ids []int) {
	text, _ := os.ReadFile(p.path() + suffix) // absent until the first signs
	for line := range strings.Lines(string(text)) {
		if id, err := strconv.Atoi(strings.TrimSpace(line)); err == nil {
			ids = append(ids, id)
		}
	}
	return ids
}

func (p plugin) starts() int { return len(p.signed(script.Starts)) }

// runs reports whether the process is this plugin, rather than ended or a later one of the same id.
func (p plugin) runs(id int) bool {
	arguments, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", id))
	return strings.HasPrefix(string(arguments), p.path()+"\x00")
}

func (p plugin) running() (ids []int) {
	for _, id := range p.signed(script.Starts) {
		if p.runs(id) {
			ids = append(ids, id)
		}
	}
	return ids
}

func (p plugin) await(t *testing.T, suffix string) {
	require.Eventually(t, func() bool { return len(p.signed(suffix)) > 0 }, patience, glance)
}

// A command is a run of raphson with a home and a temporary folder of its own.
type command struct {
	*exec.Cmd
	temporary      string
	stdout, stderr strings.Builder
}

func prepare(t *testing.T, args ...string) *command {
	program := raphsonProgram(t)
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	c := &command{Cmd: exec.CommandContext(ctx, program, args...), temporary: shortFolder(t)}
	c.Env = []string{"HOME=" + t.TempDir(), "TMPDIR=" + c.temporary}
	c.Stdout, c.Stderr = &c.stdout, &c.stderr
	return c
}

// shortFolder leaves room for a socket's name, so that sockets are put where the test looks.
func shortFolder(t *testing.T) string {
	folder, err := os.MkdirTemp(built, "") //nolint:usetesting // the names of t.TempDir are long
	require.NoError(t, err)
	return folder
}

type printed struct {
	code           int
	stdout, stderr string
}

func (c *command) run(t *testing.T) printed {
	require.NoError(t, c.Start())
	return c.wait(t)
}

// wait requires that the command leaves no file, however it ends.
func (c *command) wait(t *testing.T) printed {
	if err := c.Wait(); !errors.As(err, new(*exec.ExitError)) {
		require.NoError(t, err)
	}
	require.Empty(t, filesIn(c.temporary))
	return printed{c.ProcessState.ExitCode(), c.stdout.String(), c.stderr.String()}
}

func filesIn(folder string) []string {
	names, _ := fs.Glob(os.DirFS(folder), "*") // the pattern is well formed
	return names
}

func raphson(t *testing.T, args ...string) printed { return prepare(t, args...).run(t) }

func decode[T any](t *testing.T, out printed, wantCode int) (value T) {
	require.Equal(t, wantCode, out.code, out.stderr)
	require.NoError(t, json.Unmarshal([]byte(out.stdout), &value))
	return value
}

type fitted struct {
	Status, Reason, Method, Plugin, Choice string
	Objective, Optimality                  float64
	StdErrors                              []float64 `json:"std_errors"`
	Warnings                               []string
}

// churnOptimum is from scikit-learn's LogisticRegression.
const churnOptimum = 0.3783978919632532

func fit(t *testing.T, args ...string) fitted {
	return decode[fitted](t, raphson(t, append([]string{"fit", churn, "--json"}, args...)...), 0)
}

// fitArgs has the plugin's method fit the example.
func (p plugin) fitArgs(more ...string) []string {
	name := strings.TrimPrefix(filepath.Base(p.path()), prefix)
	return append([]string{"fit", churn, "--plugin-dir", p.folder(), "--method", name}, more...)
}
