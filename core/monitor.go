package core

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A Monitor keeps the books of one run: budgets, cancellation, the trace, the
// best point and the stopping rule. It is not safe for concurrent use.
//
// Its calls return an error when the run must end, for good reasons too. A
// method passes every error up, and ends with [Monitor.Finish]:
//
//	func (Method) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
//		monitor, err := core.NewMonitor(ctx, info, p, s)
//		if err != nil {
//			return core.Result{}, err
//		}
//		return monitor.Finish(iterate(monitor, p))
//	}
//
// A one-pass method ends with [Monitor.FinishEstimate] instead.
//
// A [Stream] has no known length and cannot be assessed, so [Monitor.Check] is
// not for it. Its result has the last iterate as X, the method's last estimate
// as Objective (NaN before the first step), an Optimality of 1, which claims
// nothing, and no trace before its end. Passes is 1 from the first row on.
type Monitor struct {
	ctx      context.Context
	problem  Problem
	paged    *linalg.Paged // or nil
	settings Settings
	rng      *rand.Rand
	began    time.Time // moved forward by the time that the trace and Progress take

	rows     int // in one pass; 0 for a stream
	visited  int64
	reserved float64
	steps    int

	start       []float64
	latest      []float64 // the last iterate, if it has not been assessed
	reported    float64   // the method's estimate of the objective there
	lowest      []float64 // likewise the iterate of lowest estimate
	estimate    float64
	first, last float64 // the objective at the start and the last iterate, once assessed
	best        []float64
	assessment  Assessment // of best
	drift       drift
	trace       []TracePoint
	warnings    []string
}

// stop is the error that ends a run with a result.
type stop struct {
	status Status
	reason string
}

func (s *stop) Error() string { return s.reason }

// NewMonitor begins a run of the method that info describes. It refuses a
// problem that the method does not take, and bad settings.
func NewMonitor(ctx context.Context, info Info, p Problem, s Settings) (*Monitor, error) {
	if err := errors.Join(info.Accepts(p), s.Validate(), info.CheckOptions(s.Options)); err != nil {
		return nil, err
	}
	if s.Sketch != nil && !info.Sketched {
		return nil, inputErrorf("sketch", "method %s takes none", info.Name)
	}
	if s.Resume != nil && (!info.Resumable || !KindStream.describes(p)) {
		return nil, inputErrorf("saved state", "method %s takes none for this problem; only a resumable method on a stream does", info.Name)
	}
	m := &Monitor{
		ctx: ctx, problem: p, paged: pagedOf(p), settings: s.withDefaults(p), rows: rowsOf(p),
		rng: rand.New(rand.NewPCG(s.Seed, 0x9e3779b97f4a7c15)), began: time.Now(),
		estimate: math.Inf(1), reported: math.NaN(),
	}
	if p.Dim() < 1 || m.rows < 1 && !KindStream.describes(p) {
		return nil, inputErrorf("problem", "it has %d unknowns and %d rows; it needs at least one of each", p.Dim(), m.rows)
	}
	if s.Start != nil && len(s.Start) != p.Dim() {
		return nil, inputErrorf("start", "it has %d entries, and the problem has %d unknowns", len(s.Start), p.Dim())
	}
	penalty := PenaltyOf(p)
	if err := penalty.validate(p.Dim()); err != nil {
		return nil, err
	}
	m.start = make([]float64, p.Dim())
	for j := range m.start {
		lower, upper := penalty.Bounds(j)
		m.start[j] = min(max(entry(s.Start, j, 0), lower), upper)
	}
	err := m.sample(m.start)
	m.watchPasses(ctx)
	return m, err
}

func rowsOf(p Problem) int {
	switch p := p.(type) {
	case Stream:
		return 0
	case FiniteSum:
		return p.Terms()
	case System:
		return p.Equations()
	}
	return 1
}

// Start returns a copy of the first point.
func (m *Monitor) Start() []float64 { return slices.Clone(m.start) }

// Rand returns the run's source of randomness.
func (m *Monitor) Rand() *rand.Rand { return m.rng }

// Tolerance returns the optimality that the run must reach.
func (m *Monitor) Tolerance() float64 { return m.settings.Tolerance }

// Warn adds a warning to the result, once.
func (m *Monitor) Warn(warning string) {
	if !slices.Contains(m.warnings, warning) {
		m.warnings = append(m.warnings, warning)
	}
}

// Reserve counts bytes that the method is about to allocate against the
// budget. If they do not fit it returns a [*MemoryError] that names what.
func (m *Monitor) Reserve(what string, bytes float64) error {
	if need := m.reserved + bytes; need > float64(m.budget()) {
		return &MemoryError{What: what, Need: int64(min(need, 1<<62)), Budget: m.budget()}
	}
	m.reserved += bytes
	return nil
}

// Spare returns the bytes of the budget that are not reserved.
func (m *Monitor) Spare() float64 { return float64(m.budget()) - m.reserved }

func (m *Monitor) budget() int64 {
	if m.settings.Memory == 0 {
		return MachineMemory()
	}
	return m.settings.Memory
}

// Interrupted fails if the context has ended, or reading a paged matrix has failed.
// It is for long stretches of work, and alone of the Monitor's calls is safe for concurrent use.
func (m *Monitor) Interrupted() error {
	switch err := m.ctx.Err(); {
	case errors.Is(err, context.DeadlineExceeded):
		return &stop{Limit, "ran out of time"}
	case err != nil:
		return &stop{Cancelled, "was interrupted"}
	}
	return readErr(m.paged)
}

// Visit asks leave to visit that many rows: terms of a finite sum, equations of
// a system, or 1 for a whole objective. It fails if they are over the budget or
// the run was interrupted.
func (m *Monitor) Visit(rows int) error {
	if err := m.Interrupted(); err != nil {
		return err
	}
	if m.inPasses(m.visited+int64(rows)) > m.settings.MaxPasses {
		return &stop{Limit, fmt.Sprintf("reached the limit of %g passes", m.settings.MaxPasses)}
	}
	m.visited += int64(rows)
	return nil
}

// Pass is [Monitor.Visit] for all rows.
func (m *Monitor) Pass() error { return m.Visit(m.rows) }

func (m *Monitor) passes() float64 { return m.inPasses(m.visited) }

func (m *Monitor) inPasses(rows int64) float64 {
	if m.streamed() { // all the rows there are so far have been seen once
		return float64(min(rows, 1))
	}
	return float64(rows) / float64(m.rows)
}

func (m *Monitor) streamed() bool { return m.rows == 0 }

// Step records a new iterate, with the method's estimate of the objective
// there, or NaN. It does not test for convergence: [Monitor.Check] does. It ends
// the run if the iterates lead to a proof that there is no minimum.
func (m *Monitor) Step(x []float64, estimate float64) error {
	m.steps++
	m.latest, m.reported = append(m.latest[:0], x...), estimate
	if estimate < m.estimate {
		m.lowest, m.estimate = append(m.lowest[:0], x...), estimate
	}
	if err := m.sample(x); err != nil {
		return err
	}
	if m.settings.Progress != nil {
		paused := time.Now()
		m.settings.Progress(Progress{Passes: m.passes(), Seconds: paused.Sub(m.began).Seconds(), Objective: estimate})
		m.began = m.began.Add(time.Since(paused))
	}
	if err := m.Interrupted(); err != nil {
		return err
	}
	return m.watchDrift(x)
}

func (m *Monitor) sample(x []float64) error {
	every := m.settings.TraceEvery
	if every == 0 || m.streamed() || len(m.trace) > 0 && m.passes() < m.trace[len(m.trace)-1].Passes+every {
		return nil
	}
	paused := time.Now()
	assessment, err := m.assess(x)
	if err != nil {
		return err
	}
	m.trace = append(m.trace, TracePoint{m.passes(), paused.Sub(m.began).Seconds(), assessment})
	m.began = m.began.Add(time.Since(paused))
	return nil
}

// Check assesses x at the cost of a pass, and ends the run if x meets the
// tolerance. Outside the domain the objective is +Inf.
func (m *Monitor) Check(x []float64) (Assessment, error) {
	if err := m.Pass(); err != nil {
		return Assessment{}, err
	}
	assessment, err := m.consider(x)
	if err == nil && m.converged() {
		err = &stop{status: Converged}
	}
	return assessment, err
}

func (m *Monitor) assess(x []float64) (Assessment, error) {
	assessment, err := Assess(m.problem, x, m.settings.Tolerance)
	if errors.Is(err, ErrDomain) {
		return Assessment{Objective: math.Inf(1), Optimality: 1}, nil
	}
	return assessment, err
}

// consider assesses x and keeps it if it is the best so far.
func (m *Monitor) consider(x []float64) (Assessment, error) {
	assessment, err := m.assess(x)
	if err != nil {
		return assessment, err
	}
	if slices.Equal(x, m.start) {
		m.first = assessment.Objective
	}
	if slices.EqualFunc(x, m.latest, func(a, b float64) bool { return cmp.Compare(a, b) == 0 }) { // NaN too
		m.latest, m.last = m.latest[:0], assessment.Objective
	}
	if slices.Equal(x, m.lowest) {
		m.lowest = m.lowest[:0]
	}
	if math.IsInf(assessment.Objective, 1) {
		return assessment, nil
	}
	// A stationary point is no answer once a clearly lower one is known.
	met := assessment.Optimality <= m.settings.Tolerance &&
		!(assessment.Inconsistent && assessment.Objective > m.assessment.Objective*(1+1e-6))
	if m.best == nil || met || assessment.Improves(m.assessment) {
		m.best, m.assessment = append(m.best[:0], x...), assessment
	}
	return assessment, nil
}

func (m *Monitor) converged() bool {
	return m.best != nil && m.assessment.Optimality <= m.settings.Tolerance
}

// Stall returns the error that ends a run which can make no more progress. The
// reason completes the sentence "The method …".
func (m *Monitor) Stall(reason string) error { return &stop{Stalled, reason} }

// Finish turns the error that ended the method's loop into the run's result.
// An error that did not come from the Monitor is returned as it is.
//
// If the rows are paged, an error of reading them comes before any other. And once the
// context has ended, a point that takes over a second to assess is returned with the
// method's estimate as its objective, or NaN, and an optimality of 1.
func (m *Monitor) Finish(cause error) (Result, error) {
	if m.paged != nil {
		return m.finishPaged(cause)
	}
	return m.finish(cause)
}

func (m *Monitor) finish(cause error) (Result, error) {
	ended := &stop{Stalled, "ended"}
	if cause != nil && !errors.As(cause, &ended) {
		return Result{}, cause
	}
	if m.streamed() {
		return m.streamResult(ended), nil
	}
	seconds := time.Since(m.began).Seconds()
	if ended.status == Separated {
		return m.result(m.best, m.assessment, ended, seconds), nil
	}
	for _, candidate := range []*[]float64{&m.lowest, &m.latest, &m.start} {
		if len(*candidate) == 0 || m.converged() {
			continue
		}
		if _, err := m.consider(*candidate); err != nil {
			return Result{}, err
		}
	}
	if m.best == nil {
		if KindGLM.describes(m.problem) {
			return Result{}, inputErrorf("data", "the loss overflows or is undefined at the start; scale the target and any offsets down")
		}
		_, err := Assess(m.problem, m.start, m.settings.Tolerance)
		return Result{}, inputErrorf("start", "%v; choose another", err)
	}
	if m.converged() || ended.status == Stalled {
		if ended := m.ruleOutSeparation(); ended != nil {
			return m.result(m.best, m.assessment, ended, seconds), nil
		}
	}
	result := m.result(m.best, m.assessment, &stop{ended.status, m.assessment.Describe(m.settings.Tolerance)}, seconds)
	if status, ok := m.assessment.Reached(m.settings.Tolerance); ok {
		result.Status = status
		return result, nil
	}
	if ended.status == Limit && m.steps > 0 && m.last > m.first+math.Abs(m.first) {
		result.Reason = fmt.Sprintf("its steps had diverged, to an objective of %.4g; %s", m.last, result.Reason)
	}
	result.Reason = ended.reason + "; " + result.Reason
	return result, nil
}

func (m *Monitor) result(x []float64, assessment Assessment, ended *stop, seconds float64) Result {
	if m.settings.TraceEvery > 0 {
		m.trace = append(m.trace, TracePoint{m.passes(), seconds, assessment})
	}
	return Result{
		X: x, Assessment: assessment, Status: ended.status, Reason: ended.reason,
		Passes: m.passes(), Steps: m.steps, Trace: m.trace, Warnings: m.warnings,
	}
}
