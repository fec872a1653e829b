package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/budget"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

const (
	// leastReading is what the readers get under any budget, so that a refusal can tell what the data needs.
	leastReading = 12e6
	// A matrix that takes less than smallShare of the budget is not worth moving to the disk.
	smallShare = 1.0 / 16
)

// fitMemory shares a budget out among the data, the rest of the fit and the method. The zero
// value has none: the data is held in memory, or refused.
type fitMemory struct {
	total   budget.Size
	methods []core.Method // those whose needs can be asked before there is a problem
	cache   dataset.Cache

	// needs and spare, which is the method's share, are known once the data is read.
	needs fitNeeds
	spare float64
}

// limitMemory holds the process to the job's budget until release is called.
func (a *app) limitMemory(job *fitJob) (release func()) {
	m := &job.memory
	if m.total, m.methods = budget.Size(core.MachineMemory()), a.builtIn; job.flags.memory > 0 {
		m.total = min(m.total, job.flags.memory)
	}
	lift := m.total.Enforce()
	return func() {
		m.cache.Close()
		lift()
	}
}

func (job *fitJob) readWithin(ctx context.Context, reading dataset.Options) (err error) {
	m := &job.memory
	if m.total == 0 {
		job.data, err = dataset.Read(ctx, job.paths, reading)
		return err
	}
	m.total.LimitThreads()
	reading.Memory, reading.Cache = int64(max(m.total.Usable(), leastReading)), &m.cache
	reading.Besides = func(e dataset.Extent) float64 {
		// The target has yet to tell the loss, so this is the least that any would need.
		needs := job.needsOf(e, job.options.Loss, 2)
		return min(needs.beside(8*float64(e.Rows)*float64(e.Columns), false), m.total.Usable()*(1-smallShare))
	}
	if job.data, err = dataset.Read(ctx, job.paths, reading); is[*core.MemoryError](err) {
		return job.refusalToRead(err)
	}
	return err
}

// shareMemory moves the rows to the disk if they leave too little, and sets the method's share.
func (job *fitJob) shareMemory(ctx context.Context) error {
	m, data := &job.memory, job.data
	classes := 2
	if _, softmax := job.options.Loss.(glm.Softmax); softmax {
		classes = countDistinct(data.Y)
	}
	m.needs = job.needsOf(data.Extent, job.options.Loss, classes)
	usable, matrix := m.total.Usable(), data.MatrixBytes()
	// The method may do with less than it estimates, so it is left to refuse for itself.
	if need := m.needs.held + m.needs.report; max(need, leastReading) > usable {
		return m.refusal(&core.MemoryError{What: "the fit", Need: int64(need), Budget: int64(m.total)}, m.needs.least(), "")
	}
	if matrix > smallShare*usable && matrix+m.needs.beside(matrix, data.IsSparse()) > usable {
		// After an interruption the method must still report its start.
		if err := data.MoveToDisk(context.WithoutCancel(ctx), &m.cache); err != nil {
			return err
		}
	}
	m.spare = max(usable-m.needs.held-data.MatrixBytes(), 1)
	return nil
}

func countDistinct(values []float64) int {
	seen := map[float64]bool{}
	for _, value := range values {
		seen[value] = true
	}
	return len(seen)
}

// within has a runner keep to the method's share.
func (m *fitMemory) within(run runner) runner {
	return func(p core.Problem, start []float64, changes ...func(*core.Settings)) (host.Result, error) {
		return run(p, start, append(slices.Clip(changes), func(s *core.Settings) { s.Memory = int64(m.spare) })...)
	}
}

// A budgetError says what budget would do. It wraps a *core.MemoryError, whose figures are only of one part.
type budgetError struct {
	what         string
	need, budget budget.Size
	remedy       string // besides more memory
	cause        error
}

func (e *budgetError) Unwrap() error { return e.cause }

func (e *budgetError) Error() string {
	more := "give --memory " + e.need.String()
	if int64(e.need) > core.MachineMemory() {
		more = "use a machine with more memory"
	}
	if e.remedy != "" {
		more = e.remedy + ", or " + more
	}
	return fmt.Sprintf("%s needs %s of memory in all, and the budget is %s; %s", e.what, e.need, e.budget, more)
}

// refusal takes the usable bytes that are needed.
func (m *fitMemory) refusal(cause *core.MemoryError, usable float64, remedy string) error {
	need := budget.For(max(usable/(1-smallShare), leastReading))
	return &budgetError{cause.What, need, m.total, remedy, cause}
}

// refusalToFit is for a part of the fit that did not get what it asked for.
func (m *fitMemory) refusalToFit(cause *core.MemoryError) error {
	if m.total == 0 || cause.Need > core.MachineMemory() { // no budget would do, so its own figure says more
		return fmt.Errorf("%w; use fewer features or classes, or a machine with more memory", cause)
	}
	return m.refusal(cause, max(m.needs.least(), m.needs.held+float64(cause.Need)), "")
}

func (job *fitJob) refusalToRead(err error) error {
	cause, _ := errors.AsType[*core.MemoryError](err)
	// A reader that cannot describe the data stopped at the first byte too many.
	need, remedy := 2*float64(cause.Need), ""
	if size, ok := errors.AsType[*dataset.SizeError](err); ok {
		loss := job.options.Loss
		if loss == nil && size.Labeled && size.Targets > 2 {
			loss = glm.Softmax{}
		} else if loss == nil && size.Targets > 2 {
			loss = glm.Squared{}
		}
		needs := job.needsOf(size.Extent, loss, size.Targets)
		need, remedy = max(float64(cause.Need), needs.least()), size.Remedy
	}
	return fmt.Errorf("%s: %w", dataName(job.paths), job.memory.refusal(cause, need, remedy))
}

// storage is the summary's line about rows that stayed on disk, if they did.
func (job *fitJob) storage() [][]string {
	if !job.data.OnDisk() {
		return nil
	}
	return [][]string{{"memory", fmt.Sprintf("the rows stayed on disk, to keep within %s", job.memory.total)}}
}
