package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/raphson-solvers/raphson/host/internal/chart"
)

// A coinToss is the paper's TCS. Its zero value has the paper's rules of thumb.
type coinToss struct {
	batch      int
	bias       float64 // how far the coin is under n/(n + τ), which would draw all rows alike
	step       float64
	lineSearch bool
}

const (
	usualBatch = 150
	usualBias  = 0.03
)

func (c coinToss) method(rows int) string {
	coin := float64(rows)/float64(rows+c.batch) - c.bias
	return fmt.Sprintf("tcs:metric=euclidean:order=random:unguarded=true:batch=%d:coin=%g:step=%g:line-search=%t",
		c.batch, max(coin, 0.1), cmp.Or(c.step, 1), c.lineSearch)
}

func tcsRace(tasks ...task) race {
	return race{tasks: tasks, goal: 1e-6, passes: 100, seeds: 3, every: 0.5, entrants: func(_ task, rows int) []entrant {
		return []entrant{
			{"TCS, paper", coinToss{batch: usualBatch, bias: usualBias}.method(rows)}, {"TCS, default", "tcs"},
			{"SAG, paper", "sag" + textbook}, {"SVRG, paper", "svrg" + textbook}, {"dfSDCA, paper", "dfsdca" + textbook},
			{"SAG, default", "sag"}, {"SVRG, default", "svrg"}, {"dfSDCA, default", "dfsdca"},
		}
	}}
}

func tcsConditioning(l *lab) error {
	results, c, err := l.run(tcsRace(correlated(0), correlated(0.5), correlated(0.9), correlated(0.99)))
	if err != nil {
		return err
	}
	return l.publish("tcs-conditioning", results, c[0].AgainstPasses("independent columns"), c[3].AgainstPasses("correlation 0.99"))
}

func tcsPublicData(l *lab) error {
	r := tcsRace(libsvm("a9a"), libsvm("fourclass"), libsvm("phishing"), libsvm("phishing").withScaling())
	r.seeds = 1
	results, _, err := l.run(r)
	if err != nil {
		return err
	}
	return l.publish("tcs-public", results)
}

func tcsOptions(l *lab) error {
	r := tcsRace(correlated(0.9), libsvm("phishing"))
	r.entrants = func(_ task, n int) []entrant {
		return []entrant{
			{"rules of thumb", coinToss{batch: usualBatch, bias: usualBias}.method(n)},
			{"τ = 10", coinToss{batch: 10, bias: usualBias}.method(n)},
			{"τ = 50", coinToss{batch: 50, bias: usualBias}.method(n)},
			{"τ = 300", coinToss{batch: 300, bias: usualBias}.method(n)},
			{"bias 0", coinToss{batch: usualBatch}.method(n)},
			{"bias 0.11", coinToss{batch: usualBatch, bias: 0.11}.method(n)},
			{"bias 0.5", coinToss{batch: usualBatch, bias: 0.5}.method(n)},
			{"step 0.5", coinToss{batch: usualBatch, bias: usualBias, step: 0.5}.method(n)},
			{"step 1.8", coinToss{batch: usualBatch, bias: usualBias, step: 1.8}.method(n)},
			{"line search from 1.8", coinToss{batch: usualBatch, bias: usualBias, step: 1.8, lineSearch: true}.method(n)},
		}
	}
	results, c, err := l.run(r)
	if err != nil {
		return err
	}
	panels := []chart.Panel{
		c[0].AgainstPasses("sketch size, at correlation 0.9"),
		c[1].AgainstPasses("coin, on phishing"),
		c[0].AgainstPasses("step, at correlation 0.9"),
	}
	const variants = 3 // of each option, which follow the rules of thumb
	for i, panel := range panels {
		panels[i].Lines = slices.Concat(panel.Lines[:1], panel.Lines[1+i*variants:][:variants])
	}
	return l.publish("tcs-options", results, panels...)
}
