package main

import (
	"fmt"
	"strconv"

	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

func colonCancer() task {
	return public("colon-cancer", "tables/colon-cancer.txt", dataset.Options{Target: "1"})
}

func rsnRivals(l *lab) error {
	dense, sparse := toeplitz("dense", 200, 2000, 0.99), libsvm("news20.t").thinned(200)
	r := race{tasks: []task{colonCancer(), dense, sparse}, goal: 1e-6, passes: 2000, seeds: 1, every: 1}
	r.entrants = func(t task, _ int) []entrant {
		var entrants []entrant
		for _, size := range []int{10, 30, 100, 300} {
			entrants = append(entrants, entrant{fmt.Sprintf("RSN, s = %d", size), fmt.Sprintf("rsn:sketch=uniform:size=%d", size)})
		}
		full := "rsn:sketch=identity"
		if t.name == sparse.name { // it would take longer than all the rest
			full = ""
		}
		return append(entrants, entrant{"RSN, default", "rsn"}, entrant{"GD", "gd"}, entrant{"AGD", "agd"}, entrant{"Newton", full})
	}
	results, c, err := l.run(r)
	if err != nil {
		return err
	}
	return l.publish("rsn-rivals", results,
		c[1].AgainstPasses("dense"), c[1].AgainstTime("dense"), c[2].AgainstPasses("sparse: a sample of news20.t"))
}

func rsnSteps(l *lab) error {
	const everyStep = 0.04 // passes; 100 of 2000 columns are 0.05
	results, c, err := l.run(race{tasks: []task{colonCancer()}, goal: 1e-6, passes: 50, seeds: 1, every: everyStep, entrants: always(
		entrant{"s = 100, line search", "rsn:sketch=uniform:size=100"},
		entrant{"s = 100, step 1/L̂", "rsn:sketch=uniform:size=100:bound=true:unguarded=true"},
		entrant{"s = 1, line search", "rsn:sketch=uniform:size=1"},
		entrant{"s = 1 by importance, line search", "rsn:sketch=importance:size=1"},
	)})
	if err != nil {
		return err
	}
	results[0] = append(results[0], "rises of the objective")
	for i, o := range c[0].Outcomes {
		results[i+1] = append(results[i+1], strconv.Itoa(rises(o.Runs[0].Gaps)))
	}
	return l.publish("rsn-steps", results)
}

// rises counts the gaps that are above the one before by more than rounding.
func rises(gaps []float64) (count int) {
	const rounding = 1e-14
	for i := 1; i < len(gaps); i++ {
		if gaps[i] > gaps[i-1]+rounding {
			count++
		}
	}
	return count
}
