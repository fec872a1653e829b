// Package core defines what Raphson's solvers have in common.
//
// A [Problem] is what is solved, a [Method] solves it, and a [Sketch] is the
// random matrix through which some methods look at it. A method runs under a
// [Monitor], which owns the budgets, cancellation, the trace and the stopping
// rule. [Assess] measures any point by that same rule, so no method has to be
// believed.
//
// Everything uses up to GOMAXPROCS threads, and one seed gives the same bits on
// one machine at any number of them.
//
// # To solve a problem
//
// Package glm builds one from data. [NewObjective], [NewFiniteSum], [NewSystem]
// and [NewLinearSystem] build one from closures or a matrix. Give it and
// [Settings] to a method's Solve, and read the [Status] of the [Result].
//
// # To write a problem of your own
//
// Implement [System], [Objective], [FiniteSum], [GLM] or [Stream]. Further
// interfaces offer more: [JacobianSystem], [RowSystem], [ProductSystem] and
// [RoundedSystem] for a system, and [Penalized], [Weighted], [Assessor] and
// [Separable] for the others.
//
// # To write a method
//
// Declare it in an [Info], with [DescribeOptions], and run its loop under a
// [Monitor]. A [Linearizer] gives any system's Jacobian. A method that is
// [Costed] can be chosen by a host. Package conformance checks the result.
package core
