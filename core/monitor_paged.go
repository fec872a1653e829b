package core

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/raphson-solvers/raphson/core/internal/parts"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// lastLook is how long a run that was stopped may take to assess its points, if its rows are paged.
const lastLook = time.Second

// pagedOf returns a GLM's matrix if its rows are out of memory, and otherwise nil.
func pagedOf(p Problem) *linalg.Paged {
	glm, ok := p.(GLM)
	if !ok || glm.Design() == nil {
		return nil
	}
	paged, _ := parts.OfDesign(glm.Design()).Matrix.(*linalg.Paged)
	return paged
}

// readErr returns the error that reading has met, also in a call that could not return it.
func readErr(paged *linalg.Paged) error {
	if paged == nil {
		return nil
	}
	return paged.Err()
}

// watchPasses has ctx end the Monitor's own passes over paged rows, which may take minutes.
func (m *Monitor) watchPasses(ctx context.Context) {
	if m.paged != nil && parts.WithContext != nil {
		m.problem = parts.WithContext(ctx, m.problem)
	}
}

// stopFor turns the error of a pass that the context ended into the end of the run.
func (m *Monitor) stopFor(err error) error {
	if ended := m.ctx.Err(); m.paged != nil && ended != nil && errors.Is(err, ended) {
		return m.Interrupted()
	}
	return err
}

// finishPaged is finish, within a time limit once the context has ended.
func (m *Monitor) finishPaged(cause error) (Result, error) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	defer context.AfterFunc(m.ctx, func() { time.AfterFunc(lastLook, cancel) })()
	m.watchPasses(ctx)

	x, estimate := slices.Clone(m.latest), m.reported
	if len(m.lowest) > 0 {
		x, estimate = slices.Clone(m.lowest), m.estimate
	}
	result, err := m.finish(m.stopFor(cause))
	// What a method made of rows that it never got is beside the point.
	if err := m.paged.Err(); err != nil {
		return Result{}, err
	}
	ended, stopped := errors.AsType[*stop](m.Interrupted())
	if ctx.Err() == nil || !stopped || !errors.Is(err, context.Canceled) {
		return result, err
	}
	assessment := Assessment{Objective: estimate, Optimality: 1}
	switch usable := len(x) > 0 && allFinite(x); {
	case m.best != nil && !(usable && estimate < m.assessment.Objective):
		x, assessment = m.best, m.assessment
	case !usable:
		x, assessment.Objective = m.start, math.NaN()
	}
	ended = &stop{ended.status, ended.reason + "; its last point was not assessed, as that takes a pass over the rows"}
	return m.result(x, assessment, ended, time.Since(m.began).Seconds()), nil
}
