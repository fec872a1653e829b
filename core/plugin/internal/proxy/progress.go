package proxy

import (
	"sync"
	"time"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

// A step may cost far less than a call, so small ones are reported together.
// These limits bound how late the host's Progress, and so its cancellation, can be.
const (
	smallStep  = 1.0 / 64 // passes
	mostPasses = 1.0 / 4
	mostSteps  = 1024
	mostDelay  = 20 * time.Millisecond
)

type progress struct {
	mutex   sync.Mutex
	waiting []*pb.Progress
	passes  float64   // at the last step
	told    float64   // the passes at the last report
	toldAt  time.Time // zero before the first, which is so reported at once
}

// add returns the steps that are due to be reported.
func (p *progress) add(step core.Progress) []*pb.Progress {
	p.mutex.Lock()
	p.waiting = append(p.waiting, wire.PackProgress(step))
	wait := step.Passes-p.passes < smallStep && step.Passes-p.told < mostPasses &&
		len(p.waiting) < mostSteps && time.Since(p.toldAt) < mostDelay
	p.passes = step.Passes
	p.mutex.Unlock()
	if wait {
		return nil
	}
	return p.take()
}

func (p *progress) take() []*pb.Progress {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	steps := p.waiting
	if p.waiting = nil; steps != nil {
		p.told, p.toldAt = p.passes, time.Now()
	}
	return steps
}

func (r *Run) report(step core.Progress) { r.tell(r.progress.add(step)) }

func (r *Run) tell(steps []*pb.Progress) {
	if steps != nil {
		r.must(&exchange{call: &pb.Call{Operation: pb.Operation_OPERATION_PROGRESS, Progress: steps}})
	}
}
