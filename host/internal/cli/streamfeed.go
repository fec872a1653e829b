package cli

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/internal/checkpoint"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
	"github.com/raphson-solvers/raphson/host/internal/linear"
	"github.com/raphson-solvers/raphson/host/internal/safetext"
)

// A pause is why no further rows are to be had for now.
type pause int

const (
	noPause pause = iota
	saveDue
	inputEnded
	inputFailed
	inputRepeats // though it was said to be new
	runStopped   // by a signal or the time limit
)

// A delivery is the rows that arrived together, and the warnings so far.
type delivery struct {
	checkpoint.Rows
	warnings []string
}

// A feed parses rows on a goroutine of its own, a little ahead of their use.
type feed struct {
	full, spare chan *delivery
	stop        func()

	// current has rows from at on that are not taken yet.
	current *delivery
	at      int
	taken   int64

	// These are set by the time that full is closed. Unfinished is a last row with no line end.
	err        error
	unfinished checkpoint.Rows
}

func (l *learner) startFeed(ctx context.Context, source *dataset.Stream) *feed {
	// Enough of a pipe's small pieces to keep the parser busy while a batch is learned.
	const deliveries = 32
	f := &feed{full: make(chan *delivery, deliveries), spare: make(chan *delivery, deliveries), current: new(delivery)}
	for range deliveries - 1 {
		f.spare <- new(delivery)
	}
	ctx, f.stop = context.WithCancel(ctx)
	layout := dataset.Layout{Schema: l.Form.Schema, Weights: l.Weights, Drop: l.job.flags.reading.Drop, Unused: l.Unused}
	sieve := &rowSieve{job: l.job, loss: l.options.Loss, classFinder: newClassFinder(l.classes())}
	go func() {
		defer close(f.full)
		f.err = source.Scan(ctx, layout, func(a *dataset.Arrival) error { return f.deliver(ctx, sieve, a) })
	}()
	return f
}

// deliver passes on the rows before a bad one too.
func (f *feed) deliver(ctx context.Context, sieve *rowSieve, a *dataset.Arrival) (err error) {
	var d *delivery
	select {
	case d = <-f.spare:
	case <-ctx.Done():
		return ctx.Err()
	}
	d.Reset()
	for row := 0; row < a.Rows && err == nil; row++ {
		to := &d.Rows
		if a.Unfinished && row == a.Rows-1 {
			to = &f.unfinished
		}
		err = sieve.add(to, a, row)
	}
	d.warnings = slices.Concat(a.Warnings, sieve.warnings())
	f.full <- d
	return err
}

// wait returns noPause once there is a row to take.
func (f *feed) wait(ctx context.Context, due <-chan time.Time) pause {
	for ctx.Err() == nil {
		select {
		case <-due:
			return saveDue
		default:
		}
		if f.at < f.current.Len() {
			return noPause
		}
		select {
		case <-ctx.Done():
		case <-due:
			return saveDue
		case d, open := <-f.full:
			if !open {
				return f.ending(ctx)
			}
			f.spare <- f.current
			f.current, f.at = d, 0
		}
	}
	return runStopped
}

func (f *feed) ending(ctx context.Context) pause {
	if f.err != nil || f.unfinished.Len() > 0 {
		// Ctrl-C also ends the producer, perhaps inside a line, and that can reach here before the signal does.
		select {
		case <-ctx.Done():
			return runStopped
		case <-time.After(50 * time.Millisecond):
		}
	}
	if f.err != nil {
		return inputFailed
	}
	return inputEnded
}

// take returns the range of up to so many of the current rows.
func (f *feed) take(most int64) (first, end int) {
	first = f.at
	f.at += int(min(most, int64(f.current.Len()-f.at)))
	f.taken += int64(f.at - first)
	return first, f.at
}

// A rowSieve checks each row as it arrives, so that none which is kept can fail later, when its place is forgotten.
type rowSieve struct {
	job  *streamJob
	loss glm.Loss
	classFinder

	incomplete, unexposed rowCount
}

func (s *rowSieve) warnings() (warnings []string) {
	if s.incomplete.rows > 0 {
		warnings = append(warnings, "left out for a missing value: "+s.incomplete.String())
	}
	if s.unexposed.rows > 0 {
		warnings = append(warnings, leftOutUnexposed+s.unexposed.String())
	}
	return warnings
}

func (s *rowSieve) add(to *checkpoint.Rows, a *dataset.Arrival, row int) error {
	target, keep, cause := s.judge(a, row)
	if cause != "" {
		return fmt.Errorf("%s: %w", dataName(s.job.paths), &core.InputError{Place: a.Place(row), Cause: cause})
	}
	if !keep {
		return nil
	}
	if len(to.Starts) == 0 {
		to.Starts = append(to.Starts, 0)
	}
	low, high := a.Starts[row], a.Starts[row+1]
	to.Features, to.Values = append(to.Features, a.Features[low:high]...), append(to.Values, a.Values[low:high]...)
	to.Starts, to.Targets = append(to.Starts, len(to.Values)), append(to.Targets, target)
	if a.Weights != nil {
		to.Weights = append(to.Weights, a.Weights[row])
	}
	if a.Exposure != nil {
		to.Offsets = append(to.Offsets, linear.Offset(entryOr(a.Offset, row, 0), a.Exposure[row]))
	} else if a.Offset != nil {
		to.Offsets = append(to.Offsets, a.Offset[row])
	}
	return nil
}

// judge gives a cause for a row that ends the run.
func (s *rowSieve) judge(a *dataset.Arrival, row int) (target float64, keep bool, cause string) {
	number, label, isTable := a.Numbers[row], "", a.Labels != nil
	if isTable {
		label = a.Labels[row]
	}
	weight, exposure := entryOr(a.Weights, row, 1), entryOr(a.Exposure, row, 1)
	target, known := s.target(number, label)
	switch missing := s.job.flags.reading.Missing; {
	case a.Missing[row] || label == "" && math.IsNaN(number):
		if missing == "error" || missing == "" && !isTable {
			return 0, false, "a value is missing; fill in a number, or leave such rows out with --missing drop"
		}
		s.incomplete.add(a.Place, row)
	case weight < 0:
		cause = fmt.Sprintf("the weight is %g; it counts repeats of the row, so it cannot be negative", weight)
	case exposure < 0:
		cause = negativeExposure(exposure)
	case weight == 0:
	case !known:
		cause = s.unknown(number, label)
	case exposure == 0 && target != 0:
		cause = fmt.Sprintf("the target is %g on zero exposure, where no model can give anything but 0; correct the exposure, or remove the row", target)
	case exposure == 0:
		s.unexposed.add(a.Place, row)
	default:
		if err := s.loss.Check(target); err != nil {
			return 0, false, err.Error()
		}
		return target, true, ""
	}
	return 0, false, cause
}

func (s *rowSieve) unknown(number float64, label string) string {
	if label == "" {
		label = safetext.Number(number)
	}
	names := s.classes.names()
	if len(names) == 0 {
		return fmt.Sprintf("the target %s is not a number, as those of the stream's first stretch are; correct the row", some([]string{label}))
	}
	return fmt.Sprintf("the label %s is not one of the classes that the stream began with (%s); correct the row, "+
		"or start again with all classes listed in --classes, or with --loss if the target is an amount", some([]string{label}), some(names))
}
