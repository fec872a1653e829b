package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"time"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/checkpoint"
)

// A learner advances a checkpoint. Only whole batches change its states: to give a model, it
// learns the rows that wait on a copy of them. So neither timing nor saving changes a bit.
type learner struct {
	job *streamJob
	*checkpoint.Checkpoint
	options glm.StreamOptions
	width   int
	cells   []float64 // of a dense batch

	latest    *solved // at the last whole batch, if there has been one
	savedRows int64   // in the checkpoint's file
	restarts  bool    // the next row is the first of a new input

	earlierInput checkpoint.Position // that a new one has replaced

	// A save is due when the clock strikes, or at dueRows.
	clock   <-chan time.Time
	dueRows int64
}

// solved is a method's result, with the stream that gives it meaning.
type solved struct {
	host.Result
	stream *glm.Stream
}

var errNoRowsYet = &core.InputError{Place: "data", Cause: "it has no rows of positive weight"}

func noBatches(context.Context) (glm.Batch, error) { return glm.Batch{}, io.EOF }

func (l *learner) rows() int64 { return l.Order.Rows + int64(l.Waiting.Len()) }

func (l *learner) classes() classes { return classes{l.Form.Classes, l.Form.Labels} }

func (l *learner) keepsCheckpoint() bool { return l.job.flags.stream.checkpoint != "" }

// solve goes on from the states, and leaves them as they are. It ends only between batches, where a state is whole.
func (l *learner) solve(ctx context.Context, last bool, next func(context.Context) (glm.Batch, error)) (*solved, error) {
	ctx = context.WithoutCancel(ctx)
	options, settings := l.options, l.job.settings
	options.Resume, settings.Resume = l.StreamState, l.MethodState
	settings.Memory = int64(max(l.job.memory.total.Usable()-l.batchBytes(), 1))
	if progress := l.job.progress; progress.shown {
		settings.Progress = progress.solving
	}
	stream, err := glm.NewStream(ctx, next, options)
	if err != nil {
		return nil, err
	}
	// With many unknowns a covariance takes far longer than a signal should wait.
	const quickUnknowns = 1024
	settings.NoCovariance = !last || stream.Dim() > quickUnknowns && !l.job.flags.inference.wanted
	result, err := l.job.app.host.Solve(ctx, l.job.flags.method, stream, settings)
	if err == nil && result.Status.Solved() && l.job.method.Resumable && len(result.State) == 0 {
		err = fmt.Errorf("method %s gave no state to resume from, though it declares that it does", result.Method)
	}
	return &solved{result, stream}, err
}

func (l *learner) windUp(every saveInterval) {
	l.clock, l.dueRows = nil, math.MaxInt64
	if every.time > 0 {
		l.clock = time.After(every.time)
	} else if every.rows > 0 {
		l.dueRows = (l.rows()/every.rows + 1) * every.rows
	}
}

// learn saves at each interval and at the end, and returns the last snapshot.
func (l *learner) learn(ctx context.Context, feed *feed, every saveInterval) (s *snapshot, err error) {
	l.job.learningBegan = time.Now()
	for {
		l.windUp(every)
		stop := l.gather(ctx, feed)
		if stop == noPause {
			if stop, err = l.learnBatches(ctx, feed); err != nil {
				return nil, l.failedToLearn(err, feed)
			}
		}
		if stop == inputRepeats {
			return nil, l.notNew()
		}
		gaveUp := l.latest != nil && !l.latest.Status.Solved() // and so the method's state is not to be kept
		if stop == inputEnded && !gaveUp {
			l.takeUnfinished(feed)
		}
		last := gaveUp || stop == inputEnded || stop == runStopped
		// The waiting rows are tried first, since a checkpoint with one that fails could never be resumed.
		changed := last || s == nil || s.rows != l.rows()
		if changed {
			if s, err = l.takeSnapshot(ctx, feed, last); err != nil {
				return nil, l.failedToLearn(err, feed)
			}
		}
		if !gaveUp {
			err = l.saveCheckpoint()
		}
		if err == nil && stop == inputFailed && !gaveUp {
			err = l.afterSaving(feed.err)
		}
		if err == nil && changed {
			err = l.saveModel(s, last)
		}
		switch {
		case err != nil:
			return nil, err
		case stop == runStopped:
			return s.stopped(ctx), nil
		case last:
			return s, nil
		}
		l.job.sayInterval(s)
	}
}

// gather returns noPause once a whole batch waits.
func (l *learner) gather(ctx context.Context, feed *feed) pause {
	for l.Waiting.Len() < checkpoint.BatchRows {
		stop := saveDue
		if l.rows() < l.dueRows {
			stop = feed.wait(ctx, l.clock)
		}
		if stop == saveDue && !l.job.method.Resumable { // it could not go on after a pause
			l.job.say(count(int(l.rows()), "row"))
			l.windUp(l.job.flags.stream.every)
			continue
		}
		if stop != noPause {
			return stop
		}
		l.restartIfDue()
		first, end := feed.take(min(int64(checkpoint.BatchRows-l.Waiting.Len()), l.dueRows-l.rows()))
		if l.Waiting.Append(&feed.current.Rows, first, end); l.keepsCheckpoint() {
			l.Input.Add(&feed.current.Rows, first, end)
		}
		if _, repeats := l.earlierInput.Repeats(&l.Input); repeats {
			return inputRepeats
		}
		l.job.progress.streamed(l.rows())
	}
	return noPause
}

// learnBatches learns the batch that waits, and further ones until a pause.
func (l *learner) learnBatches(ctx context.Context, feed *feed) (stop pause, err error) {
	const collectRows = 8 * checkpoint.BatchRows
	lent := false
	l.latest, err = l.solve(ctx, !l.job.method.Resumable, func(context.Context) (glm.Batch, error) {
		if lent {
			l.Waiting.Reset()
		}
		if stop == noPause {
			stop = l.gather(ctx, feed)
		}
		if stop == inputEnded && !l.job.method.Resumable {
			l.takeUnfinished(feed)
		}
		// A method that cannot resume has this one chance at the last rows.
		if lent = stop == noPause || !l.job.method.Resumable && l.Waiting.Len() > 0; !lent {
			return glm.Batch{}, io.EOF
		}
		l.Order = l.Order.With(l.Waiting.Targets)
		// Batches leave so little garbage that the heap would go on growing for millions of rows.
		if l.Order.Rows%collectRows == 0 {
			runtime.GC()
		}
		return l.Waiting.Batch(l.width, &l.cells)
	})
	switch {
	case err != nil:
		return stop, err
	case !l.latest.Status.Solved():
		l.Waiting.Reset()
	case lent || stop == noPause:
		return stop, fmt.Errorf("method %s ended before the stream did", l.latest.Method)
	default:
		l.StreamState, l.MethodState = l.latest.stream.State(), l.latest.State
	}
	return stop, nil
}

// takeUnfinished adds a last row that had no line end.
func (l *learner) takeUnfinished(feed *feed) {
	if feed.unfinished.Len() > 0 {
		l.restartIfDue()
		l.Waiting.Append(&feed.unfinished, 0, 1)
		l.Unfinished = true
		feed.unfinished.Reset()
	}
}

// restartIfDue waits for a new input's first row, so that a run which gets none changes nothing.
func (l *learner) restartIfDue() {
	if l.restarts {
		l.earlierInput = l.Input
		l.Input, l.Short, l.Unfinished, l.restarts = checkpoint.Position{}, false, false, false
	}
}

// withWaiting returns the fit as it would be if the stream ended now.
func (l *learner) withWaiting(ctx context.Context, last bool) (*solved, checkpoint.Order, error) {
	lent, order := l.Waiting.Len() == 0, l.Order
	switch {
	case !lent:
		order = order.With(l.Waiting.Targets)
	case l.latest == nil:
		return nil, order, errNoRowsYet
	case !last || !l.job.method.Resumable || !l.latest.Status.Solved():
		return l.latest, order, nil
	}
	fit, err := l.solve(ctx, last, func(ctx context.Context) (glm.Batch, error) {
		if lent {
			return noBatches(ctx)
		}
		lent = true
		return l.Waiting.Batch(l.width, &l.cells)
	})
	return fit, order, err
}

// batchBytes goes by the rows that wait. A batch is held as it came, as a matrix, and as a checkpoint.
func (l *learner) batchBytes() float64 {
	const entryBytes, copies = 12, 3
	return leastReading + copies*entryBytes*checkpoint.BatchRows*float64(len(l.Waiting.Values))/float64(max(l.Waiting.Len(), 1))
}

func (l *learner) inData(err error) error {
	if cause, ok := errors.AsType[*core.MemoryError](err); ok {
		err = l.job.memory.refusal(cause, float64(cause.Need)+l.batchBytes(), "use fewer features, or fit a file with another --method")
	}
	return fmt.Errorf("%s: %w", dataName(l.job.paths), err)
}

// failedToLearn gives a fault in the data the place of its batch, which is all that is known.
func (l *learner) failedToLearn(err error, feed *feed) error {
	if fault, ok := errors.AsType[*core.InputError](err); ok && fault.Place == "data" && feed.taken > checkpoint.BatchRows {
		err = &core.InputError{Place: fmt.Sprintf("among rows %d to %d", feed.taken-checkpoint.BatchRows+1, feed.taken), Cause: fault.Cause}
	}
	return l.afterSaving(l.inData(err))
}

func stopReason(ctx context.Context) (core.Status, string) {
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return core.Limit, "ran out of time"
	}
	return core.Cancelled, "was interrupted"
}
