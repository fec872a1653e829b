package equations

import (
	"cmp"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
)

// partNodes is the work that is worth handing to another thread.
const partNodes = 1 << 16

type quantity int

const (
	wantResiduals quantity = iota
	wantJacobian
	wantTermSizes
)

// A request asks for a quantity at the listed rows, or at all if rows is nil.
type request struct {
	want   quantity
	rows   []int
	x, out []float64
}

func (r *request) row(i int) int {
	if r.rows == nil {
		return i
	}
	return r.rows[i]
}

// A part is a request's rows from one position up to another. Its Jacobian starts at entry.
type part struct{ from, to, entry int }

// plan prepares a compiled system for evaluation.
func (s *System) plan() {
	values := 0
	for _, e := range s.equations {
		s.longestTape = max(s.longestTape, len(e.tape))
		values = max(values, len(e.tape)*min(e.rows, lanesFor(e.tape)))
	}
	s.blocks.New = func() any {
		return &block{rows: make([]int, 0, maxLanes), values: make([]float64, values), adjoints: make([]float64, values)}
	}
	s.parts = s.divide(&request{}, s.rows)
	s.pattern = sync.OnceValues(s.buildPattern)
}

// divide cuts a request for count rows into parts of about equal work.
func (s *System) divide(r *request, count int) []part {
	var parts []part
	next, nodes, entries := part{}, 0, 0
	for i := range count {
		e := s.equationOf(r.row(i))
		nodes += len(e.tape)
		entries += int(e.width)
		if nodes >= partNodes || i == count-1 {
			next.to = i + 1
			parts = append(parts, next)
			next, nodes = part{from: i + 1, entry: entries}, 0
		}
	}
	return parts
}

func (s *System) runListed(r request) error {
	if len(r.rows)*s.longestTape <= partNodes {
		return s.runPart(&r, part{to: len(r.rows)})
	}
	return s.run(r, s.divide(&r, len(r.rows)))
}

func (s *System) run(r request, parts []part) error {
	if len(parts) == 1 {
		return s.runPart(&r, parts[0])
	}
	return s.runTogether(r, parts)
}

// runTogether starts parts in order and finishes each that it starts, so the first failure is
// the same at any number of threads.
func (s *System) runTogether(r request, parts []part) error {
	failures := make([]error, len(parts))
	var next atomic.Int64
	work := func() {
		for i := next.Add(1) - 1; i < int64(len(parts)); i = next.Add(1) - 1 {
			if failures[i] = s.runPart(&r, parts[i]); failures[i] != nil {
				next.Store(int64(len(parts)))
			}
		}
	}
	var helpers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(parts)) - 1 {
		helpers.Go(work)
	}
	work()
	helpers.Wait()
	return cmp.Or(failures...)
}

func (s *System) runPart(r *request, p part) error {
	k := s.blocks.Get().(*block)
	defer s.blocks.Put(k)
	for ; p.from < p.to; p.from += len(k.rows) {
		e := s.equationOf(r.row(p.from))
		k.load(e, r, p)
		k.forward(r.x, s.columns)
		residuals := k.lanes(k.values, k.root())
		var err error
		switch r.want {
		case wantResiduals:
			copy(r.out[p.from:p.to], residuals)
			err = s.checkResiduals(e, k, residuals)
		case wantJacobian:
			entries := r.out[p.entry : p.entry+len(k.rows)*int(e.width)]
			p.entry += len(entries)
			k.reverse(false)
			k.writeGradients(entries, int(e.width))
			err = s.checkGradients(e, k, residuals, entries)
		case wantTermSizes:
			k.reverse(true)
			k.writeTermSizes(r.out[p.from : p.from+len(k.rows)])
			err = s.checkResiduals(e, k, residuals)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// load takes as many of the part's first rows as belong to e and fit.
func (k *block) load(e *equation, r *request, p part) {
	k.tape, k.rows = e.tape, k.rows[:1]
	k.rows[0] = r.row(p.from) - e.firstRow
	if e.rows == 1 {
		return
	}
	rows := k.rows[:min(p.to-p.from, e.rows, lanesFor(e.tape))]
	for lane := range rows {
		if rows[lane] = r.row(p.from+lane) - e.firstRow; rows[lane] < 0 || rows[lane] >= e.rows {
			rows = rows[:lane]
			break
		}
	}
	k.rows = rows
}

func firstNotFinite(values []float64) int {
	for i, v := range values {
		if !isFinite(v) {
			return i
		}
	}
	return -1
}

func (s *System) checkResiduals(e *equation, k *block, residuals []float64) error {
	lane := firstNotFinite(residuals)
	if lane < 0 {
		return nil
	}
	return &domainError{s.file, s.Place(e.firstRow + k.rows[lane]), k.tape.valueFault(k.lane(k.values, lane))}
}

func (s *System) checkGradients(e *equation, k *block, residuals, entries []float64) error {
	entry := firstNotFinite(entries)
	if entry < 0 {
		return s.checkResiduals(e, k, residuals)
	}
	lane, variable := entry/int(e.width), s.variablesOf(e)[entry%int(e.width)]
	if err := s.checkResiduals(e, k, residuals[:lane+1]); err != nil {
		return err
	}
	cause := k.tape.slopeFault(variable, k.lane(k.values, lane), k.lane(k.adjoints, lane))
	return &domainError{s.file, s.Place(e.firstRow + k.rows[lane]), fmt.Sprintf("no finite derivative by %.60q: %s", s.names[variable], cause)}
}
