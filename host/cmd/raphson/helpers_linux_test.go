package main

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const asCommand = "RAPHSON_TEST_AS_COMMAND"

// TestMain lets the tests start this very program as the command, whose memory they measure.
// A child's peak starts from its parent's, so they hold no data themselves.
func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

func command(tb testing.TB, args ...string) *exec.Cmd {
	if testing.Short() {
		tb.Skip("it writes large files, and the race detector would multiply the memory")
	}
	c := exec.CommandContext(tb.Context(), os.Args[0], args...)
	nowhere := tb.TempDir() // for the plugins of whoever runs the tests
	c.Env = append(os.Environ(), asCommand+"=1", "RAPHSON_PLUGIN_DIR=", "XDG_CONFIG_HOME="+nowhere)
	return c
}

type outcome struct {
	code           int
	stdout, stderr string
	peakBytes      float64
	seconds        float64
}

func run(tb testing.TB, c *exec.Cmd) outcome {
	var stdout, stderr strings.Builder
	c.Stdout, c.Stderr = &stdout, &stderr
	began := time.Now()
	if err := c.Run(); c.ProcessState == nil {
		require.NoError(tb, err)
	}
	peak := 1024 * float64(c.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	return outcome{c.ProcessState.ExitCode(), stdout.String(), stderr.String(), peak, time.Since(began).Seconds()}
}

type report struct {
	outcome
	OnDisk       bool `json:"on_disk"`
	Warnings     []string
	Coefficients numbers
	StdErrors    numbers `json:"std_errors"`
}

// numbers are those of a list, or of a list of lists.
type numbers []float64

func (n *numbers) UnmarshalJSON(text []byte) error {
	flat := strings.NewReplacer("[", "", "]", "").Replace(string(text))
	return json.Unmarshal([]byte("["+flat+"]"), (*[]float64)(n))
}

func fit(tb testing.TB, args ...string) report {
	r := report{outcome: run(tb, command(tb, append([]string{"fit", "--json"}, args...)...))}
	require.Zero(tb, r.code, r.stderr)
	require.NoError(tb, json.Unmarshal([]byte(r.stdout), &r))
	return r
}

func requireSameFit(tb testing.TB, inMemory, onDisk report) {
	require.False(tb, inMemory.OnDisk)
	require.True(tb, onDisk.OnDisk)
	require.Equal(tb, inMemory.Warnings, onDisk.Warnings)
	require.InDeltaSlice(tb, inMemory.Coefficients, onDisk.Coefficients, 1e-6)
	require.InDeltaSlice(tb, inMemory.StdErrors, onDisk.StdErrors, 1e-8)
}

// A sample is rows from a logistic model, sorted by label, with three decimals in each number.
type sample struct {
	rows, features int
	filled         float64
}

// write calls writeRow with the features, and then the label.
func (s sample) write(tb testing.TB, name, head string, writeRow func(to []byte, row []float64) []byte) string {
	path := filepath.Join(tb.TempDir(), name)
	file, err := os.Create(path)
	require.NoError(tb, err)
	buffered, random := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 2))
	text, row := []byte(head), make([]float64, s.features+1)
	for i := range s.rows {
		label := 2 * i / s.rows
		for j := range s.features {
			if row[j] = 0; random.Float64() < s.filled {
				row[j] = math.Round(1000*(random.NormFloat64()+float64(label)*math.Sin(float64(j))/5)) / 1000
			}
		}
		row[s.features] = float64(label)
		text = writeRow(text, row)
		_, _ = buffered.Write(text) // Flush reports it
		text = text[:0]
	}
	require.NoError(tb, buffered.Flush())
	require.NoError(tb, file.Close())
	return path
}

func (s sample) npy(tb testing.TB) string {
	header := fmt.Sprintf("%-117s\n", fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", s.rows, s.features+1))
	return s.write(tb, "data.npy", "\x93NUMPY\x01\x00\x76\x00"+header, func(to []byte, row []float64) []byte {
		for _, value := range row {
			to = binary.LittleEndian.AppendUint64(to, math.Float64bits(value))
		}
		return to
	})
}

func appendNumber(to []byte, value float64) []byte {
	return strconv.AppendFloat(to, value, 'f', -1, 64)
}

func (s sample) libsvm(tb testing.TB) string {
	return s.write(tb, "data.svm", "", func(to []byte, row []float64) []byte {
		to = appendNumber(to, row[s.features])
		for j, value := range row[:s.features] {
			if value != 0 {
				to = appendNumber(append(strconv.AppendInt(append(to, ' '), int64(j+1), 10), ':'), value)
			}
		}
		return append(to, '\n')
	})
}

// csv has the columns weight, town and grade before the features x1, x2 and so on, and y.
func (s sample) csv(tb testing.TB) string {
	head := "weight,town,grade,"
	for j := range s.features {
		head += fmt.Sprintf("x%d,", j+1)
	}
	i := 0
	return s.write(tb, "data.csv", head+"y\n", func(to []byte, row []float64) []byte {
		i++
		to = fmt.Appendf(to, "%d,t%d,%c", i%4, i%23, 'a'+i%3)
		for j, value := range row {
			if to = append(to, ','); i%5000 != 0 || j != 1 {
				to = appendNumber(to, value)
			}
		}
		return append(to, '\n')
	})
}
