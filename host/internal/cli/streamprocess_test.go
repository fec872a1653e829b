//go:build linux

package cli_test

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/internal/builtin"
	"github.com/raphson-solvers/raphson/host/internal/cli"
)

const (
	argumentsVariable = "RAPHSON_TEST_ARGUMENTS"
	fileSizeVariable  = "RAPHSON_TEST_FILE_SIZE"
)

// TestAsTheCommand is how this program stands in for raphson, in a process that can be killed.
func TestAsTheCommand(t *testing.T) {
	arguments := os.Getenv(argumentsVariable)
	if arguments == "" {
		t.Skip("other tests run it")
	}
	if size, err := strconv.ParseUint(os.Getenv(fileSizeVariable), 10, 64); err == nil {
		signal.Ignore(syscall.SIGXFSZ)
		require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: size, Max: size}))
	}
	code := cli.Run(strings.Split(arguments, "\n"), os.Stdout, os.Stderr, builtin.Methods()...)
	status, err := os.ReadFile("/proc/self/status") // rusage would count the parent's memory too
	require.NoError(t, err)
	fmt.Fprintf(os.Stderr, "%s\n", regexp.MustCompile(`VmHWM:.*`).Find(status))
	syscall.Exit(code)
}

type process struct {
	*exec.Cmd
	stdin  io.WriteCloser
	stdout bytes.Buffer
	stderr *bufio.Reader
}

func startStream(t *testing.T, args ...string) *process {
	p := &process{Cmd: exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestAsTheCommand$")}
	p.Env = append(os.Environ(), argumentsVariable+"="+strings.Join(append([]string{"fit", "-", "--method", "wasna", "--json"}, args...), "\n"))
	stderr, err := p.StderrPipe()
	require.NoError(t, err)
	p.stdin, err = p.StdinPipe()
	require.NoError(t, err)
	p.Stdout, p.stderr = &p.stdout, bufio.NewReader(stderr)
	require.NoError(t, p.Start())
	patience := time.AfterFunc(2*time.Minute, func() { _ = p.Process.Kill() }) // only so that a test which fails does not hang
	t.Cleanup(func() { patience.Stop() })
	return p
}

func (p *process) send(t *testing.T, text string) {
	_, err := io.WriteString(p.stdin, text)
	require.NoError(t, err)
}

func (p *process) await(t *testing.T, text string) {
	for line := ""; !strings.Contains(line, text); {
		var err error
		line, err = p.stderr.ReadString('\n')
		require.NoError(t, err, "no line has %q", text)
	}
}

func (p *process) end(t *testing.T) printed {
	stderr, err := io.ReadAll(p.stderr)
	require.NoError(t, err)
	_ = p.Wait() // the code tells
	return printed{p.ProcessState.ExitCode(), p.stdout.String(), string(stderr)}
}

func TestKillsAtRandomMomentsChangeNoBit(t *testing.T) {
	text, folder, rng := asLIBSVM(drawRows(60_000)), t.TempDir(), rand.New(rand.NewPCG(1, 2))
	model, unbroken := filepath.Join(folder, "model.json"), filepath.Join(t.TempDir(), "model.json")
	want := stream(t, 0, text, "-o", unbroken)
	flags := []string{"--checkpoint", filepath.Join(folder, "run"), "-o", model, "--save-every", "1ms"}
	kills := 12
	if testing.Short() {
		kills = 3
	}
	for kill := range kills {
		p := startStream(t, flags...)
		for sent, end := 0, len(text)*(kill+1)/kills; sent < end; {
			piece := text[sent:min(sent+1+rng.IntN(50_000), end)]
			p.send(t, piece)
			sent += len(piece)
		}
		if kill%3 == 0 { // so that some saves are certain, however busy the machine
			p.await(t, "mean loss")
		}
		time.Sleep(time.Duration(rng.IntN(20_000)) * time.Microsecond)
		require.NoError(t, p.Process.Kill())
		require.Equal(t, -1, p.end(t).code)
	}
	got := stream(t, 0, text, flags...)
	assert.Positive(t, got.ResumedRows)
	got.ResumedRows = 0
	assert.Equal(t, want, got)
	assert.Equal(t, contentOf(t, unbroken), contentOf(t, model))
	assert.Equal(t, []string{"model.json", "run"}, filesBeside(t, model))
}

func TestASlowProducerLosesNoRow(t *testing.T) {
	rows := drawRows(10_300)
	for stop, spell := range map[syscall.Signal]func([]drawn) string{syscall.SIGINT: asLIBSVM, syscall.SIGTERM: asTable, syscall.SIGHUP: asTable} {
		if signal.Ignored(stop) && stop == syscall.SIGHUP { // the tests run under nohup
			continue
		}
		want := stream(t, 0, spell(rows)).report
		for _, sent := range []int{40, 10_100} {
			if testing.Short() && (sent == 40) == (stop == syscall.SIGTERM) {
				continue
			}
			folder := t.TempDir()
			model, ended := filepath.Join(folder, "model.json"), filepath.Join(folder, "ended.json")
			flags := []string{"--checkpoint", filepath.Join(folder, "run"), "-o", model, "--save-every", "20ms"}
			p := startStream(t, flags...)
			p.send(t, spell(rows[:sent-1]))
			p.await(t, fmt.Sprintf(": %d rows, mean loss", sent-1))
			p.send(t, spell(rows[:sent])[len(spell(rows[:sent-1])):]+"1")
			p.await(t, fmt.Sprintf(": %d rows, mean loss", sent))
			stream(t, 0, spell(rows[:sent]), "-o", ended)
			assert.Equal(t, contentOf(t, ended), contentOf(t, model), "a model is that of a stream which ends there")
			if sent == 40 {
				assert.Contains(t, refusal(t, spell(rows), flags[:2]...), "another run is writing it")
			}

			require.NoError(t, p.Process.Signal(stop))
			out := p.end(t)
			require.Equal(t, 3, out.code, out.stderr)
			r := decode[streamReport](t, []byte(out.stdout))
			assert.Equal(t, []any{"cancelled", sent}, []any{r.Status, r.Rows})
			assert.Equal(t, want, stream(t, 0, spell(rows), flags...).report)
		}
	}
}

func TestTheTimeLimitEndsAnIdleStreamAndSavesIt(t *testing.T) {
	folder, text := t.TempDir(), asLIBSVM(drawRows(50))
	p := startStream(t, "--timeout", "0.5", "--checkpoint", filepath.Join(folder, "run"), "-o", filepath.Join(folder, "model.json"))
	silent := startStream(t, "--timeout", "0.1")
	p.send(t, text)
	for _, out := range []printed{p.end(t), silent.end(t)} {
		require.Equal(t, 3, out.code, out.stderr)
		assert.Equal(t, "limit", decode[report](t, []byte(out.stdout)).Status)
	}
	assert.Equal(t, []string{"model.json", "run"}, filesBeside(t, filepath.Join(folder, "run")))
}

func TestAFullDiskLeavesTheLastFilesWhole(t *testing.T) {
	rows, folder := drawRows(12_000), t.TempDir()
	model, saved := filepath.Join(folder, "model.json"), filepath.Join(folder, "run")
	stream(t, 0, asLIBSVM(rows[:11_000]), "--checkpoint", saved, "-o", model)
	before := []string{contentOf(t, saved), contentOf(t, model)}
	t.Setenv(fileSizeVariable, "100")
	for what, flags := range map[string][]string{"checkpoint": {"--checkpoint", saved, "-o", model}, "model": {"-o", model}} {
		p := startStream(t, flags...)
		p.send(t, asLIBSVM(rows))
		require.NoError(t, p.stdin.Close())
		out := p.end(t)
		assert.Equal(t, 1, out.code)
		assert.Regexp(t, "saving the "+what+": .*file too large", out.stderr)
		after := []string{contentOf(t, saved), contentOf(t, model)}
		assert.Equal(t, before, after)
		assert.Equal(t, []string{"model.json", "run"}, filesBeside(t, model))
	}
}

func TestMemoryDoesNotGrowThoughEveryRowBringsANewLevel(t *testing.T) {
	if testing.Short() {
		t.Skip("it streams over a million rows")
	}
	var peaks []float64
	for _, rows := range []int{150_000, 1_500_000} {
		p := startStream(t)
		p.send(t, asTable(drawRows(10_000)))
		text := bufio.NewWriter(p.stdin)
		for row := range rows {
			_, _ = fmt.Fprintf(text, "1,%d,level %d,1,%d\n", row%7, row, row%5) // Flush reports
		}
		require.NoError(t, text.Flush())
		require.NoError(t, p.stdin.Close())
		out := p.end(t)
		require.Zero(t, out.code, out.stderr)
		assert.Contains(t, out.stderr, fmt.Sprintf("has not seen in %d rows", rows))
		words := strings.Fields(out.stderr)
		kilobytes, err := strconv.ParseFloat(words[slices.Index(words, "VmHWM:")+1], 64)
		require.NoError(t, err)
		peaks = append(peaks, kilobytes)
	}
	t.Log(peaks)
	assert.Less(t, peaks[1]-peaks[0], 8*1_350_000.0/1024, "not even a number is kept of each further row")
}
