// Package nim is the Newton-type incremental method of Rodomanov and Kropotov,
// "A Superlinearly-Convergent Proximal Newton-Type Method for the Optimization
// of Finite Sums" (ICML 2016).
//
// To minimize (1/n)Σfᵢ + h, it keeps a quadratic expansion mᵢ of each term
// about a centre vᵢ, and repeats
//
//	vᵢ = x for the terms i of the next batch
//	x̄ = argmin (1/n)Σmᵢ + h
//	x = x + α(x̄ − x)
//
// Near the minimum each pass doubles the correct digits, as a Newton step does,
// but it gets near in far fewer passes.
//
// With d unknowns, a pass costs O(nd²) on dense rows and the squares of the row
// lengths on sparse ones, and a step O(d³) when exact or O(d²) an inner
// iteration. Memory is O(n + d²) for a GLM; any other sum adds d for each batch.
// Pick it when there are many more rows than unknowns, and those are at most a
// few thousand. It handles l1 penalties and bounds.
//
// # Departures from the paper
//
// The paper's algorithm is
//
//	Method{Batch: 1, Order: Sequential, FullStart: true, Unguarded: true}
//
// By default, batches are large enough to pay for their step, and each draws on
// the whole data, so that sorted rows do no harm. The model starts empty and
// fills during the first pass. And since the unit step converges only from
// nearby, it runs under the safeguard of package core/taylor.
package nim
