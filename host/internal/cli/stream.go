package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"time"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/internal/atomicfile"
	"github.com/raphson-solvers/raphson/host/internal/checkpoint"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

// A streamJob is raphson fit on rows that are learned from as they come, and not kept.
type streamJob struct {
	*fitJob
	app      *app
	method   core.Info
	settings core.Settings
	progress *progress

	began, learningBegan time.Time
	resumedRows          int64
	final                *snapshot
	// warned has the warnings that an interval has given, without their numbers.
	warned map[string]bool
}

// fitIfStream runs the job as a stream, if the flags and the input call for that.
func (a *app) fitIfStream(ctx context.Context, job *fitJob) (streamed bool, err error) {
	method, err := a.streamingMethod(ctx, job.flags, job.paths)
	if method != nil {
		err = (&streamJob{fitJob: job, app: a, method: *method, began: time.Now(), warned: map[string]bool{}}).run(ctx)
	}
	return method != nil, a.unlessInterrupted(err, "a plugin was starting", &job.flags.solverFlags)
}

func (job *streamJob) run(ctx context.Context) (err error) {
	f := job.flags
	if err := f.checkForStream(job.paths); err != nil {
		return err
	}
	if job.settings, err = f.apply(); err != nil {
		return err
	}
	job.memory.total.LimitThreads()
	if err := job.app.host.Validate(ctx, f.method, job.settings); err != nil {
		return err
	}
	source, err := dataset.NewStream(job.paths, f.reading)
	if err != nil {
		return err
	}
	defer source.Close()
	for flag, path := range map[string]string{"checkpoint": f.stream.checkpoint, "output": f.output} {
		if path == "" || path == "-" {
			continue
		}
		unlock, err := atomicfile.Lock(path)
		if errors.Is(err, atomicfile.ErrLocked) {
			return badFlag(flag, "cannot %v; wait for its end, or give another name", err)
		} else if err != nil {
			return badFlag(flag, "cannot %v; give another name", err)
		}
		defer unlock()
	}
	ctx, cancel := f.limit(ctx)
	defer cancel()
	job.progress = newProgress(ctx, job.app.stderr)
	job.final, err = job.learn(ctx, source)
	if job.progress.end(); err != nil {
		return err
	}
	return job.report()
}

// learn starts afresh or resumes, and returns the model that it saved last.
func (job *streamJob) learn(ctx context.Context, source *dataset.Stream) (*snapshot, error) {
	saved, err := job.load(ctx)
	if err != nil {
		return nil, err
	}
	// A short first stretch is found again, since the input may now have more of it.
	if saved == nil || saved.Short && !job.flags.stream.newRows {
		return job.learnAfresh(ctx, source, saved)
	}
	job.resumedRows = saved.rows()
	feed := saved.startFeed(ctx, source)
	defer feed.stop()
	if saved.restarts = job.flags.stream.newRows; !saved.restarts {
		if stop, err := saved.skipLearned(ctx, feed); err != nil {
			return nil, err
		} else if stop == inputEnded {
			return nil, saved.tooFewRows(feed.taken)
		}
	}
	return saved.learn(ctx, feed, job.flags.stream.every)
}

// load returns nil if there is no checkpoint yet.
func (job *streamJob) load(ctx context.Context) (*learner, error) {
	path := job.flags.stream.checkpoint
	if path == "" {
		return nil, nil
	}
	saved, err := checkpoint.Load(path)
	if errors.Is(err, fs.ErrNotExist) {
		if job.flags.stream.newRows { // a first run may have the flag too, but so may one with a mistyped name
			job.say(fmt.Sprintf("there is no checkpoint %s for the new rows to follow, so the run starts afresh", printable(path)))
		}
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if !job.flags.stream.newRows {
		saved.DropUnfinished()
	}
	l, err := job.newLearner(saved)
	if err == nil {
		err = sameProblem(saved, job.method.Name, job.defining(l.options.Loss))
	}
	if err == nil && saved.MethodState != nil { // now, and not after hours of skipping rows
		l.latest, err = l.solve(ctx, false, noBatches)
	}
	if err != nil {
		return nil, fmt.Errorf("checkpoint %s: %w", path, err)
	}
	return l, nil
}

// defining takes the loss that was found from the data, for a run that names none.
func (job *streamJob) defining(found glm.Loss) map[string]string {
	if job.options.Loss != nil {
		found = job.options.Loss
	}
	return job.flags.defining(found, job.options.Penalty, job.settings.Options)
}

// learnAfresh waits for the first stretch. At intervals meanwhile, it fits what has come as if that were all.
func (job *streamJob) learnAfresh(ctx context.Context, source *dataset.Stream, earlier *learner) (*snapshot, error) {
	var whole bool
	arrived := make(chan error, 1)
	go func() {
		var err error
		whole, err = source.ReadStretch(ctx)
		arrived <- err
	}()
	every, fitted := job.flags.stream.every, 0
	wait := every.time
	if every.rows > 0 {
		wait = 100 * time.Millisecond // between looks at the count of lines
	}
	for {
		select {
		case err := <-arrived:
			if ctx.Err() != nil {
				return job.learnLastStretch(ctx, source, earlier)
			} else if err != nil {
				return nil, err
			}
			return job.learnFromStretchOn(ctx, source, earlier, whole)
		case <-ctx.Done():
			return job.learnLastStretch(ctx, source, earlier)
		case <-time.After(wait):
		}
		stretch, lines := source.Stretch(ctx)
		if int64(lines-fitted) < max(every.rows, 1) {
			continue
		}
		fitted = lines
		switch s, lack, err := job.learnStretch(ctx, stretch, earlier); {
		case err != nil:
			return nil, err
		case lack != nil:
			job.say(fmt.Sprintf("%s, and no model yet: %v", count(lines, "line"), lack))
		default:
			job.sayInterval(s)
		}
	}
}

// learnStretch fits and saves an unfinished first stretch. A lack is a reason that further rows may remove.
func (job *streamJob) learnStretch(ctx context.Context, stretch *dataset.Stream, earlier *learner) (s *snapshot, lack, err error) {
	ctx = context.WithoutCancel(ctx)
	if seen, err := earlier.findIn(ctx, stretch); err != nil {
		return nil, nil, err
	} else if earlier != nil && seen < earlier.Input.Rows {
		return nil, fmt.Errorf("the checkpoint's %d rows have yet to come again", earlier.Input.Rows), nil
	}
	l, lack := job.begin(ctx, stretch)
	if lack != nil {
		return nil, lack, nil
	}
	l.Short = true
	feed := l.startFeed(ctx, stretch)
	defer feed.stop()
	s, err = l.learn(ctx, feed, saveInterval{})
	return s, nil, err
}

func (job *streamJob) learnLastStretch(ctx context.Context, source *dataset.Stream, earlier *learner) (*snapshot, error) {
	stretch, lines := source.Stretch(context.WithoutCancel(ctx))
	var lack error
	if lines > 0 {
		s, reason, err := job.learnStretch(ctx, stretch, earlier)
		if lack = reason; lack == nil {
			return s.stopped(ctx), err
		}
	}
	return nil, job.noResult(ctx, lines, lack)
}

func (job *streamJob) learnFromStretchOn(ctx context.Context, source *dataset.Stream, earlier *learner, whole bool) (*snapshot, error) {
	steady := context.WithoutCancel(ctx)
	stretch, _ := source.Stretch(steady)
	if seen, err := earlier.findIn(steady, stretch); err != nil {
		return nil, err
	} else if earlier != nil && seen < earlier.Input.Rows {
		return nil, earlier.tooFewRows(seen)
	}
	l, err := job.begin(steady, stretch)
	if err != nil {
		return nil, err
	}
	if l.Short = !whole; earlier != nil {
		job.resumedRows, l.savedRows = earlier.rows(), earlier.rows()
	}
	runtime.GC() // or what reading the stretch took would set the size to which the heap may grow
	feed := l.startFeed(ctx, source)
	defer feed.stop()
	s, err := l.learn(ctx, feed, job.flags.stream.every)
	if errors.Is(err, errNoRowsYet) && ctx.Err() != nil {
		return nil, job.noResult(ctx, 0, nil)
	}
	return s, err
}
