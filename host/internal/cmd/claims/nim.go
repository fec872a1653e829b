package main

import "fmt"

// The paper's NIM, but for its batch, and Newton's method as NIM with one batch.
const (
	paperNIM = "nim:order=sequential:full-start=true:unguarded=true"
	newton   = "nim:batch=1000000000:inner=exact:unguarded=true"
)

func nimRace(tasks []task, entrants func(task, int) []entrant) race {
	return race{tasks: tasks, entrants: entrants, goal: 1e-10, passes: 60, seeds: 3}
}

// tall stands in for the paper's dense sets, which have up to eight million rows.
func tall() task { return toeplitz("dense", 50_000, 100, 0.9) }

func nimRivals(l *lab) error {
	r := nimRace([]task{libsvm("a9a"), libsvm("a9a").withScaling(), tall(), libsvm("a9a").withL1(), tall().withL1()},
		func(t task, _ int) []entrant {
			lbfgs := "lbfgs"
			if t.l1 {
				lbfgs = ""
			}
			return []entrant{
				{"NIM, paper", paperNIM + ":batch=100"}, {"NIM, default", "nim"}, {"Newton", newton},
				{"SAG, paper", "sag" + textbook}, {"SAG, default", "sag"}, {"L-BFGS", lbfgs},
			}
		})
	r.passes, r.seeds = 400, 1
	results, c, err := l.run(r)
	if err != nil {
		return err
	}
	return l.publish("nim-rivals", results, c[0].AgainstPasses("a9a, l2"), c[3].AgainstPasses("a9a, l1"), c[2].AgainstTime("dense, l2"))
}

func nimBatches(l *lab) error {
	var entrants []entrant
	for _, batch := range []int{1, 10, 100, 1000, 5000} {
		entrants = append(entrants, entrant{fmt.Sprintf("batches of %d", batch), fmt.Sprintf("%s:batch=%d", paperNIM, batch)})
	}
	r := nimRace([]task{libsvm("phishing"), correlated(0.9), libsvm("mushrooms")},
		always(append(entrants, entrant{"Newton", newton}, entrant{"default", "nim"})...))
	r.seeds = 1
	results, c, err := l.run(r)
	if err != nil {
		return err
	}
	return l.publish("nim-batches", results, c[0].AgainstPasses("NIM on phishing"))
}

func nimOrder(l *lab) error {
	const rest = ":batch=100:full-start=true:unguarded=true"
	results, c, err := l.run(nimRace([]task{libsvm("a9a"), libsvm("phishing"), correlated(0.9)},
		always(entrant{"cyclic", "nim:order=cyclic" + rest}, entrant{"random", "nim:order=random" + rest})))
	if err != nil {
		return err
	}
	return l.publish("nim-order", results, c[0].AgainstPasses("NIM on a9a, batches of 100"))
}

func nimInnerSolves(l *lab) error {
	const rest = ":batch=500"
	results, _, err := l.run(nimRace([]task{libsvm("a9a"), libsvm("w8a"), libsvm("a9a").withL1(), tall().withL1()},
		always(entrant{"exact", paperNIM + ":inner=exact" + rest}, entrant{"inexact", paperNIM + ":inner=inexact" + rest})))
	if err != nil {
		return err
	}
	return l.publish("nim-inner", results)
}

func nimStarts(l *lab) error {
	t := correlated(0.9)
	results, _, err := l.run(nimRace([]task{t.from(0), t.from(0.1), t.from(1), t.from(10)},
		always(entrant{"NIM, paper", paperNIM + ":batch=100"}, entrant{"Newton", newton}, entrant{"NIM, default", "nim"})))
	if err != nil {
		return err
	}
	return l.publish("nim-starts", results)
}
