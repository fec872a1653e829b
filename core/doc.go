// Package core defines what Raphson's solvers have in common.
//
// A [Problem] is what is solved, a [Method] solves it, and a [Sketch] is the
// random matrix through which some methods look at it. A method runs under a
// [Monitor], which owns the budgets, cancellation, the trace and the stopping
// rule. [Assess] measures any point by that same rule, so no method has to be
// believed.
//
// Package glm builds problems from data. [NewObjective] and [NewFiniteSum]
// build them from closures.
//
// Everything uses up to GOMAXPROCS threads, and one seed gives the same bits on
// one machine at any number of them.
package core
