package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheProcessKeepsWithinItsBudget(t *testing.T) {
	command(t) // which skips before the files are made
	dense, sparse := sample{150_000, 50, 1}, sample{150_000, 80, 0.3}
	for _, path := range []string{dense.npy(t), sparse.libsvm(t), dense.csv(t)} {
		inMemory, onDisk := fit(t, path), fit(t, path, "--memory", "56MB")
		requireSameFit(t, inMemory, onDisk)
		assert.Greater(t, inMemory.peakBytes, 64e6, path)
		assert.Less(t, onDisk.peakBytes, 56e6, path)
	}
}

func TestFlagsWorkOnDisk(t *testing.T) {
	command(t)
	path := sample{60_000, 14, 1}.csv(t)
	for _, flags := range []string{
		"--weights weight --offset x1 --robust", "--cluster town", "--l1 0.002 --lower x3=0.1 --balanced",
		"--target grade --drop town", "--cv 3 --path-length 3 --l1-ratio 0.5", "--target x1 --se",
	} {
		args := append(strings.Fields(flags), path)
		requireSameFit(t, fit(t, args...), fit(t, append(args, "--memory", "38MB")...))
	}

	training := regexp.MustCompile(`(?m)^training .*`)
	for _, target := range []string{"y", "grade"} {
		inMemory := run(t, command(t, "fit", path, "--target", target)).stdout
		onDisk := run(t, command(t, "fit", path, "--target", target, "--memory", "38MB")).stdout
		assert.NotContains(t, inMemory, "on disk")
		assert.Contains(t, onDisk, "the rows stayed on disk, to keep within 38MB")
		assert.Contains(t, training.FindString(inMemory), "accuracy")
		assert.Equal(t, training.FindString(inMemory), training.FindString(onDisk))
	}
}

func TestABudgetThatIsTooSmallSaysWhatIsEnough(t *testing.T) {
	command(t)
	tall, wide := sample{1_600_000, 2, 1}.npy(t), sample{1500, 700, 1}.npy(t)
	for _, args := range [][]string{
		{tall}, {tall, "--method", "rsn"}, {wide, "--method", "nim"}, {sample{50, 2, 1}.csv(t)},
		{sample{4000, 5000, 0.002}.libsvm(t), "--l1", "0.001"},
	} {
		refused := run(t, command(t, slices.Concat([]string{"fit", "--memory", "1MB"}, args)...))
		require.Equal(t, 2, refused.code, refused.stderr)
		figure := regexp.MustCompile(`the budget is 1MB; give --memory (\d+)MB`).FindStringSubmatch(refused.stderr)
		require.NotNil(t, figure, refused.stderr)
		megabytes, err := strconv.ParseFloat(figure[1], 64)
		require.NoError(t, err)
		peak := fit(t, append(args, "--memory", figure[1]+"MB")...).peakBytes
		assert.Less(t, peak, megabytes*1e6, args)
		assert.Greater(t, 2.5*peak, megabytes*1e6, "%s: the figure is far too high", args)
	}
}

func TestAFullDiskLeavesTheModelWhole(t *testing.T) {
	c, model := command(t), filepath.Join(t.TempDir(), "model.json")
	require.NoError(t, os.WriteFile(model, []byte("the last one"), 0o600))
	shell, err := exec.LookPath("sh")
	require.NoError(t, err)
	c.Path = shell
	c.Args = []string{"sh", "-c", `ulimit -f 2000 && exec "$@"`, "sh", os.Args[0], "fit", sample{30_000, 50, 1}.libsvm(t), "--memory", "38MB", "-o", model}
	out := run(t, c)
	assert.Equal(t, 1, out.code)
	assert.Regexp(t, `writing a temporary file in ".+": file too large; set TMPDIR to a folder with more room`, out.stderr)
	kept, err := os.ReadFile(model)
	require.NoError(t, err)
	assert.Equal(t, "the last one", string(kept))
}

func TestAKilledRunLeavesNoCache(t *testing.T) {
	c, folder := command(t, "fit", "-", "--memory", "38MB"), t.TempDir()
	c.Env = append(c.Env, "TMPDIR="+folder)
	input, err := c.StdinPipe()
	require.NoError(t, err)
	require.NoError(t, c.Start())
	// A pipe holds little, so the command has parsed most of this when the last write returns.
	for range 300 {
		_, err := io.WriteString(input, strings.Repeat("1 1:0.1 2:0.2 3:0.3 4:0.4\n", 2000))
		require.NoError(t, err)
	}
	open, err := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", c.Process.Pid))
	require.NoError(t, err)
	assert.True(t, slices.ContainsFunc(open, func(link string) bool {
		target, _ := os.Readlink(link)
		return strings.HasPrefix(target, folder)
	}))
	require.NoError(t, c.Process.Kill())
	require.Error(t, c.Wait())
	left, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Empty(t, left)
}

// BenchmarkOutOfCore times the whole command on files of 0.8 GB in the page cache, within 128 MB and with no budget.
func BenchmarkOutOfCore(b *testing.B) {
	for _, c := range []struct {
		name  string
		write func(testing.TB) string
	}{
		{"npy", sample{1_000_000, 100, 1}.npy},
		{"dense LIBSVM", sample{860_000, 100, 1}.libsvm},
		{"sparse LIBSVM", sample{1_000_000, 400, 0.2}.libsvm},
		{"CSV", sample{1_000_000, 60, 1}.csv},
	} {
		b.Run(c.name, func(b *testing.B) {
			path := c.write(b)
			var inMemory, onDisk []float64
			var peak, plainPeak float64
			for b.Loop() {
				plain, within := fit(b, path), fit(b, path, "--memory", "128MB")
				requireSameFit(b, plain, within)
				inMemory, onDisk = append(inMemory, plain.seconds), append(onDisk, within.seconds)
				peak, plainPeak = max(peak, within.peakBytes), max(plainPeak, plain.peakBytes)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(slices.Min(inMemory), "s-in-memory")
			b.ReportMetric(slices.Min(onDisk), "s-on-disk")
			b.ReportMetric(slices.Min(onDisk)/slices.Min(inMemory), "times-in-memory")
			b.ReportMetric(plainPeak/1e6, "MB-in-memory")
			b.ReportMetric(peak/1e6, "MB-on-disk")
		})
	}
}
