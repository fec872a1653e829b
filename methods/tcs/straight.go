package tcs

import "github.com/raphson-solvers/raphson/core/taylor/secant"

// seekLender prepares Newton's steps for a loss with straight rows, if this is one.
func (g *guard) seekLender() (err error) {
	if g.lender, err = secant.NewLender(g.monitor, g.problem); g.lender == nil {
		return err
	}
	if err := g.monitor.Reserve("tcs's scores and losses", 16*float64(g.n)); err != nil {
		return err
	}
	g.direct = true
	resize(g.n, &g.survey.scores, &g.survey.values)
	_, err = g.objective()
	return err
}

// searchBack takes the place of damping on a loss with straight rows, whose
// steps are right in direction sooner than in length.
func (g *guard) searchBack(objective, noise float64) (err error) {
	const leastShare, mostIdle = 1e-18, 20
	share, promised := 1.0, g.promised()/2
	for ; objective > g.lowest+noise && share > leastShare; share /= 2 {
		if objective, err = g.halve(); err != nil {
			return err
		}
	}
	gained := objective < g.lowest-noise
	if !gained || g.nearlyDone() {
		closer, err := g.check()
		if err != nil {
			return err
		}
		gained = gained || closer
	}
	if g.failures++; gained {
		g.failures = 0
	}
	if g.failures > mostIdle || share <= leastShare {
		return g.monitor.Stall("found no step that lowers the objective")
	}
	g.lender.Stepped(share, promised)
	g.accept(objective)
	return g.restart()
}
