package cluster

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/local"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A watched file system is the local one under a scheme of its own, with a hook on each file that is read.
type watched struct{ filesystem.Interface }

const watchedScheme = "watched://"

var onRead func(path string, file io.Reader) io.Reader

func init() {
	filesystem.Register("watched", func(ctx context.Context) filesystem.Interface { return watched{local.New(ctx)} })
}

func (w watched) List(ctx context.Context, pattern string) ([]string, error) {
	paths, err := w.Interface.List(ctx, strings.TrimPrefix(pattern, watchedScheme))
	for i := range paths {
		paths[i] = watchedScheme + paths[i]
	}
	return paths, err
}

func (w watched) Size(ctx context.Context, name string) (int64, error) {
	return w.Interface.Size(ctx, strings.TrimPrefix(name, watchedScheme))
}

func (w watched) OpenRead(ctx context.Context, name string) (io.ReadCloser, error) {
	path := strings.TrimPrefix(name, watchedScheme)
	file, err := w.Interface.OpenRead(ctx, path)
	return struct {
		io.Reader
		io.Closer
	}{onRead(path, file), file}, err
}

// watch calls the hook whenever the last of two files is read, with how often that has been.
func watch(hook func(time int, path string, file io.Reader) io.Reader) {
	times := 0
	onRead = func(path string, file io.Reader) io.Reader {
		if !strings.HasSuffix(path, "part0001") {
			return file
		}
		times++
		return hook(times, path, file)
	}
}

func failingAfter(bytes int64, file io.Reader) io.Reader {
	return io.MultiReader(io.LimitReader(file, bytes), iotest.ErrReader(errors.New("connection reset")))
}

// leavesNothing fails the test if anything is in the temporary folder at its end.
func leavesNothing(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	t.Cleanup(func() {
		left, err := os.ReadDir(folder)
		assert.NoError(t, err)
		assert.Empty(t, left)
	})
}

func TestATaskThatFailsHalfwayCountsOnce(t *testing.T) {
	// The failure comes after a whole file of the task, and after a whole batch of the next.
	args := []string{watchedScheme + writeShards(t, "", pairs(60_000, 10, 10), 2), "--json", smallSample, "--tasks=1"}
	leavesNothing(t)
	watch(func(_ int, _ string, file io.Reader) io.Reader { return file })
	want := onBeam.fit(args...).report(t)

	failures := 0
	watch(func(time int, _ string, file io.Reader) io.Reader {
		if time%2 == 0 {
			return file
		}
		failures++
		return failingAfter(2_800_000, file)
	})
	got := onBeam.fit(args...).report(t)
	assert.Equal(t, want.Rounds, failures)
	assert.JSONEq(t, "60000", string(got.fields["rows"]))
	assert.Equal(t, want.Coefficients, got.Coefficients)
}

func TestATaskThatKeepsFailingEndsTheFit(t *testing.T) {
	pattern := watchedScheme + writeShards(t, "", pairs(2000, 10, 5), 2)
	leavesNothing(t)
	watch(func(_ int, _ string, file io.Reader) io.Reader { return failingAfter(100, file) })
	got := onBeam.fit(pattern)
	assert.Equal(t, 1, got.code)
	assert.Contains(t, got.stderr, "part0001: reading failed: connection reset")
}

func TestAShardThatChangesBetweenRounds(t *testing.T) {
	pattern, model := watchedScheme+writeShards(t, "", pairs(2000, 10, 5), 2), filepath.Join(t.TempDir(), "model.json")
	require.NoError(t, os.WriteFile(model, []byte("the last good one"), 0o600))
	leavesNothing(t)
	watch(func(time int, path string, file io.Reader) io.Reader {
		if text, err := os.ReadFile(path); time == 3 && assert.NoError(t, err) {
			text[0] ^= 1 // the label, and not the size
			assert.NoError(t, os.WriteFile(path, text, 0o600))
		}
		return file
	})
	got := onBeam.fit(pattern, smallSample, "-o", model)
	assert.Equal(t, 2, got.code)
	assert.Contains(t, got.stderr, "part0001: the file changed between two rounds")
	kept, err := os.ReadFile(model)
	require.NoError(t, err)
	assert.Equal(t, "the last good one", string(kept))
}

func TestBadInput(t *testing.T) {
	withLine := func(line string, onOthers ...string) string {
		lines := pairs(6000, 10, 5)
		for i := range lines {
			lines[i] += strings.Join(onOthers, "")
		}
		lines[5432] = line
		return writeShards(t, "", lines, 2)
	}
	good, folder := withLine("1 1:1"), t.TempDir()
	cases := map[string][]string{
		"part0001: line 2433, column 9: ":              {withLine("1 1:2 3:x"), "--shard-size=10KB"},
		"part0001: line 2433: the label 2 is a third":  {withLine("2 1:2"), "--loss=logistic", "--shard-size=10KB"},
		"part0001: line 2433: the weight is -1":        {withLine("1 1:2 11:-1", " 11:1"), "--weights=11", "--shard-size=10KB"},
		"none matches it as a pattern":                 {filepath.Join(folder, "part*")},
		"this is a folder":                             {folder},
		"workers cannot read it":                       {"-"},
		"no file system for nowhere://":                {"nowhere://part*"},
		"--cv: cross-validation":                       {good, "--cv=5"},
		"--cluster: a cluster's rows":                  {good, "--cluster=1"},
		"--checkpoint: it is for a fit on one machine": {good, "--checkpoint=run"},
		"--method: wasna needs the rows":               {good, "--method=wasna"},
		`the nearest is "direct"`:                      {good, "--runner=drect"},
		"--shard-size: 1KB is too small":               {good, "--shard-size=1KB"},
		"--async: each round":                          {good, "--async"},
		"--temp_location: it cannot be written":        {good, "--temp_location", filepath.Join(folder, "absent")},
	}
	leavesNothing(t)
	for message, args := range cases {
		got := onBeam.fit(args...)
		assert.Equal(t, 2, got.code, message)
		assert.Contains(t, got.stderr, message)
	}
}

func TestResultsComeBackThroughTheTempLocation(t *testing.T) {
	location := t.TempDir()
	got := onBeam.fit(writeShards(t, "", pairs(500, 10, 5), 2), "--temp_location", location)
	assert.Zero(t, got.code, got.stderr)
	assert.Contains(t, got.stdout, "2 shards on the direct runner")
	assert.NoError(t, os.Remove(location)) // which it is only if it is empty
}

func TestAMissingTemporaryFolder(t *testing.T) {
	pattern := writeShards(t, "", pairs(500, 10, 5), 2)
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	got := onBeam.fit(pattern)
	assert.Equal(t, 1, got.code)
	assert.Contains(t, got.stderr, "set TMPDIR to a folder")
}
