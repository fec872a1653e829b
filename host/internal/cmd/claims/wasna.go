package main

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/internal/chart"
	"github.com/raphson-solvers/raphson/host/internal/compare"
)

// A learner is a one-pass method.
type learner struct {
	label, method string
	baseline      bool // gets the best step in hindsight, and is stopped after a pass
}

func learners() []learner {
	const paper = "wasna:batch=1:order=sequential:curvature=riccati:unguarded=true:delay=20"
	untuned := func(label, method string) learner { return learner{label: label, method: method} }
	tuned := func(label, method string) learner { return learner{label, method + textbook, true} }
	return []learner{
		untuned("SNA, γ = 1", paper),
		untuned("SNA, γ = 0.75", paper+":exponent=0.75"),
		untuned("WASNA, plain", paper+":exponent=0.75:averaging=plain"),
		untuned("WASNA, log", paper+":exponent=0.75:averaging=log"),
		untuned("wasna, default", "wasna"),
		tuned("SGD", "sgd"), tuned("SGD, averaged", "sgd-averaged"),
		tuned("Adagrad", "adagrad"), tuned("Adagrad, averaged", "adagrad-averaged"),
	}
}

// A replica is one draw of the rows and the start, posed for each size of sample.
type replica struct {
	problems []*glm.Problem
	start    glm.Model
}

// A study is the replicas of one population and distance of the start.
type study struct {
	*lab
	population
	replicas []replica
	sizes    []float64
}

func (l *lab) newStudy(p population, distance float64) (*study, error) {
	const replicas, leastDeviation, mostRows = 20, 0.1, 10_000
	s := &study{lab: l, population: p}
	for _, share := range []float64{0.03, 0.1, 0.3, 1} {
		s.sizes = append(s.sizes, float64(int(share*float64(max(l.fewer(mostRows), 1000)))))
	}
	for seed := range uint64(l.fewer(replicas)) {
		rng := rand.New(rand.NewPCG(seed, 3))
		x, y := p.draw(rng, int(slices.Max(s.sizes)), leastDeviation)
		r := replica{start: glm.Model{Coefficients: p.startAt(rng, distance)}}
		for _, size := range s.sizes {
			n := int(size)
			problem, err := glm.New(x.Slice(0, n, 0, len(p.truth[0])), y[:n], glm.Options{Loss: p.loss, Penalty: &glm.Penalty{}, NoIntercept: true})
			if err != nil {
				return nil, err
			}
			r.problems = append(r.problems, problem)
		}
		s.replicas = append(s.replicas, r)
	}
	return s, nil
}

// meanSquaredError is that of the method's coefficients, on the samples of one size.
func (s *study) meanSquaredError(method string, size int, passes float64) (float64, error) {
	entry, err := compare.ParseEntry(method)
	if err != nil {
		return 0, err
	}
	var squares []float64
	for seed, r := range s.replicas {
		problem := r.problems[size]
		start, err := problem.Point(r.start)
		if err != nil {
			return 0, err
		}
		result, err := s.host.Solve(s.ctx, entry.Method, problem, core.Settings{Start: start, Seed: uint64(seed), MaxPasses: passes, Options: entry.Options})
		if err != nil {
			return 0, fmt.Errorf("%s on the %s model: %w", method, s.name, err)
		}
		model, err := problem.Model(result.X)
		if err != nil {
			return 0, err
		}
		squares = append(squares, s.squaredError(model))
	}
	return stat.Mean(squares, nil), nil
}

// curve returns the error at each size. A baseline has the step that is best at the largest.
func (s *study) curve(l learner) (chart.Line, error) {
	line, passes := chart.Line{Name: l.label, X: s.sizes, Y: make([]float64, len(s.sizes))}, 0.0
	if l.baseline {
		passes = 1
		with := func(step float64) string { return fmt.Sprintf("%s:step=%g", l.method, step) }
		step, err := bestStep(func(step float64) (float64, error) { return s.meanSquaredError(with(step), len(s.sizes)-1, passes) })
		if err != nil {
			return line, err
		}
		l.method = with(step)
	}
	for size := range s.sizes {
		var err error
		if line.Y[size], err = s.meanSquaredError(l.method, size, passes); err != nil {
			return line, err
		}
	}
	return line, nil
}

// bestStep returns a power of two whose neighbours are no better. A fixed list of steps could end short of it.
func bestStep(loss func(step float64) (float64, error)) (float64, error) {
	best := 1.0
	least, err := loss(best)
	for _, factor := range []float64{2, 0.5} {
		for err == nil {
			var next float64
			if next, err = loss(best * factor); !(next < least) {
				break
			}
			best, least = best*factor, next
		}
	}
	return best, err
}

// panel has the learners' curves, and last that of the exact minimum.
func (s *study) panel(title string) (chart.Panel, error) {
	panel := chart.Panel{
		Title: title, X: chart.Axis{Label: "rows seen", Log: true}, Y: chart.Axis{Label: "mean squared error of the coefficients", Log: true},
	}
	for _, l := range learners() {
		line, err := s.curve(l)
		if err != nil {
			return panel, err
		}
		panel.Lines = append(panel.Lines, line)
	}
	exact, err := s.curve(learner{label: "exact minimum", method: "nim"})
	panel.Lines = append(panel.Lines, exact)
	return panel, err
}

func wasnaRivals(l *lab) error {
	results := table{{"method"}}
	for _, learner := range learners() {
		results = append(results, []string{learner.label})
	}
	var far []chart.Panel
	for _, p := range populations() {
		for _, start := range []struct {
			name     string
			distance float64
		}{{"near", 1}, {"far", 5}} {
			s, err := l.newStudy(p, start.distance)
			if err != nil {
				return err
			}
			panel, err := s.panel(p.name + ", " + start.name)
			if err != nil {
				return err
			}
			results[0] = append(results[0], panel.Title)
			last, exact := len(s.sizes)-1, panel.Lines[len(panel.Lines)-1]
			for i := range learners() {
				results[i+1] = append(results[i+1], ratio(panel.Lines[i].Y[last]/exact.Y[last]))
			}
			if start.name == "far" {
				far = append(far, panel)
			}
		}
	}
	return l.publish("wasna-rivals", results, far...)
}

func ratio(v float64) string {
	if v < 9.995 {
		return fmt.Sprintf("%.2f", v)
	}
	return rounded(v)
}
