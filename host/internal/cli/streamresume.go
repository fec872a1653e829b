package cli

import (
	"context"
	"fmt"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/checkpoint"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

// skipLearned passes over the checkpoint's rows, and makes sure that they are the same.
func (l *learner) skipLearned(ctx context.Context, feed *feed) (pause, error) {
	var seen checkpoint.Position
	every := saveInterval{time: l.job.flags.stream.every.time}
	for l.windUp(every); seen.Rows < l.Input.Rows; {
		switch stop := feed.wait(ctx, l.clock); stop {
		case saveDue:
			l.job.say(fmt.Sprintf("passed over %d of the checkpoint's %s", seen.Rows, count(int(l.Input.Rows), "row")))
			l.windUp(every)
			continue
		case inputFailed:
			return stop, fmt.Errorf("%w\nThat is among the rows which should repeat those of checkpoint %s; %s",
				feed.err, l.job.flags.stream.checkpoint, anotherInputAdvice)
		case inputEnded, runStopped:
			return stop, nil
		}
		first, end := feed.take(l.Input.Rows - seen.Rows)
		seen.Add(&feed.current.Rows, first, end)
		if first, last, departs := l.Input.Departs(&seen); departs && first == last {
			return noPause, l.anotherInput("row %d of the input is not the one that it learned", first)
		} else if departs {
			return noPause, l.anotherInput("rows %d to %d of the input are not those that it learned", first, last)
		}
	}
	return noPause, nil
}

// findIn returns how many of the checkpoint's rows a first stretch repeats. The learner may be nil.
func (l *learner) findIn(ctx context.Context, stretch *dataset.Stream) (rows int64, err error) {
	if l == nil {
		return 0, nil
	}
	feed := l.startFeed(ctx, stretch)
	defer feed.stop()
	_, err = l.skipLearned(ctx, feed)
	return feed.taken, err
}

const anotherInputAdvice = "give the same input to resume, --new-rows if the input follows those rows, or another --checkpoint for another problem"

func (l *learner) anotherInput(format string, args ...any) error {
	return &core.InputError{Place: "checkpoint " + l.job.flags.stream.checkpoint, Cause: fmt.Sprintf(format, args...) + "; " + anotherInputAdvice}
}

func (l *learner) tooFewRows(seen int64) error {
	return l.anotherInput("it learned %s, and the input ends after %d", count(int(l.Input.Rows), "row"), seen)
}

func (l *learner) notNew() error {
	rows, _ := l.earlierInput.Repeats(&l.Input)
	return badFlag("new-rows", "the input begins with the same %d rows as the last one of checkpoint %s, and they would count twice; "+
		"leave the flag out to resume that input, or shuffle its rows to learn them again", rows, l.job.flags.stream.checkpoint)
}
