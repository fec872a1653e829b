package round

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"

	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

// A Runner runs rounds, one at a time. Beam's options are global, so a process has one at a time too.
type Runner struct {
	Files

	// Rounds and Bytes are the totals so far. Bytes are those of the requests and answers, and not of the data.
	Rounds int
	Bytes  int64

	// Warnings are for the report.
	Warnings []string

	name      string // Beam's
	location  string // a folder for results that workers can reach, or empty
	jobName   string
	inProcess bool // the workers are this process
}

// Name is the runner's, in lower case.
func (r *Runner) Name() string { return r.name }

// List gives whole paths if the workers have a working folder of their own.
func (r *Runner) List(ctx context.Context, patterns []string) ([]dataset.ShardFile, error) {
	files, err := r.list(ctx, patterns)
	for i := 0; i < len(files) && err == nil && !r.inProcess; i++ {
		if isLocal(files[i].Path) {
			files[i].Path, err = filepath.Abs(files[i].Path)
		}
	}
	return files, err
}

// Run returns the answer of all the shards, which it deals into at most so many tasks.
func (r *Runner) Run(ctx context.Context, request *Request, shards []dataset.Shard, mostTasks int) (*Answer, error) {
	return r.run(ctx, request, deal(shards, mostTasks))
}

func (r *Runner) run(ctx context.Context, request *Request, tasks []task) (*Answer, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	encoded, err := encode(nil, request)
	if err != nil {
		return nil, err
	}
	var list [][]byte
	count, sent := 0, 0
	for _, t := range tasks {
		one, err := encode(nil, &t)
		if err != nil {
			return nil, err
		}
		list, count, sent = append(list, one), max(count, t.Number+1), sent+len(one)+len(encoded)
	}
	r.Rounds++
	answer, err := r.execute(ctx, func(result string) *beam.Pipeline { return newPipeline(encoded, list, count, result) })
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, fmt.Errorf("round %d, on the %s runner: %w", r.Rounds, r.name, err)
	}
	r.Bytes += int64(sent) + answer.Bytes
	return answer, nil
}

// execute leaves nothing behind: neither the result's file, nor what Beam puts in the temporary folder.
func (r *Runner) execute(ctx context.Context, build func(result string) *beam.Pipeline) (answer *Answer, err error) {
	scratch, err := os.MkdirTemp("", "raphson-beam-")
	if err != nil {
		return nil, fmt.Errorf("no temporary folder can be made: %w; set %s to a folder that can be written", err, temporaryVariable())
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	defer useAsTemporary(scratch)()

	result := filepath.Join(scratch, "result")
	if r.location != "" {
		result = r.temporaryName()
		defer func() { r.discard(ctx, result, err == nil) }()
	}
	if r.jobName != "" { // a service may refuse a name that it has seen
		*jobopts.JobName = fmt.Sprintf("%s-%d", r.jobName, r.Rounds)
	}
	if _, err := beam.Run(ctx, r.name, build(result)); err != nil {
		if failure, ok := errors.AsType[*dataset.TransientError](err); ok {
			return nil, fmt.Errorf("%w (tried %d times)", failure, attempts)
		}
		return nil, err
	}
	encoded, err := r.read(ctx, result)
	if err == nil {
		answer, err = decodeNumbered(encoded)
	}
	if err != nil {
		return nil, fmt.Errorf("its result cannot be read: %w; give a --%s that both the workers and this machine reach", err, locationFlag)
	}
	return answer, nil
}

func (r *Runner) temporaryName() string {
	return strings.TrimSuffix(r.location, "/") + "/raphson-beam-" + rand.Text()
}

// discard works even after Ctrl-C.
func (r *Runner) discard(ctx context.Context, name string, exists bool) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 30*time.Second)
	defer cancel()
	if err := r.remove(ctx, name); err != nil && exists {
		r.Warnings = append(r.Warnings, fmt.Sprintf("a temporary file is left: %v", err))
	}
}

func temporaryVariable() string {
	if runtime.GOOS == "windows" {
		return "TMP"
	}
	return "TMPDIR"
}

// useAsTemporary makes a folder this process's temporary one, until restore is called.
func useAsTemporary(folder string) (restore func()) {
	variable := temporaryVariable()
	before, wasSet := os.LookupEnv(variable)
	_ = os.Setenv(variable, folder) // only a malformed name fails
	return func() {
		if _ = os.Unsetenv(variable); wasSet {
			_ = os.Setenv(variable, before)
		}
	}
}
