// Package snm is the stochastic Newton method of Kovalev, Mishchenko and
// Richtárik, with the relaxation γ that Yuan, Lazaric and Gower give it in
// "Sketched Newton-Raphson" (SIAM Journal on Optimization, 2022), section 7.
//
// To minimize (1/n)Σfᵢ plus an l2 penalty, it keeps a quadratic expansion mᵢ of
// each term about a centre vᵢ, and repeats
//
//	w⁺ = (1 − γ)w + γ·argmin ((1/n)Σmᵢ + penalty)
//	vᵢ = w⁺ − (1 − γ)(w − vᵢ) for the terms i of a uniformly random batch
//
// With d unknowns, a pass costs O(nd²) on dense rows and the squares of the row
// lengths on sparse ones. A step costs O(d³), or O(d²) for a single row of a GLM,
// which updates the inverse by Sherman and Morrison's formula. Memory is
// O(n + d²) for a GLM, and O(nd + d²) for any other sum.
//
// Random batches leave some terms unvisited for many passes, so NIM, which
// takes them in turn, is faster. Pick SNM for its theory, which holds for any
// batch size, and with γ < 1 from any start on problems that are convex enough.
//
// # Departures from the paper
//
// The paper's algorithm is
//
//	Method{Batch: τ, Step: γ, FullStart: true, Unguarded: true}
//
// By default, batches are large enough to pay for their step, the model starts
// empty and fills during a first pass in shuffled order, and the run is under
// the safeguard of package core/taylor.
package snm
