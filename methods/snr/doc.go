// Package snr is the method of Yuan, Lazaric and Gower, "Sketched
// Newton-Raphson" (SIAM Journal on Optimization, 2022).
//
// To solve F(x) = 0, where F has the Jacobian J, it draws a sketch S and steps
//
//	x = x − γ W⁻¹JᵀS (SᵀJW⁻¹JᵀS)† SᵀF
//
// to the nearest point, in the metric W, that solves the sketched linear
// equations. One row is nonlinear Kaczmarz. S = I, the full sketch, is
// Newton-Raphson, and Gauss-Newton when there are more equations than unknowns.
// A smooth objective is solved as ∇f = 0.
//
// With m equations in p unknowns, a step with τ rows evaluates those rows alone,
// and costs O(τ²p) time and O(τp) memory. A full step costs a factorization of
// J: O(mp²) if J is dense, and far less if it is sparse. Where the factors would
// be too large, or J is known by its products alone, an iterative solver stands
// in. Pick SNR for equations and for curve fitting. Only the full sketch finds
// a least-squares point: any other wanders unless there is a root.
//
// # Departures from the paper
//
// The paper's algorithm is Method{Sketch: …, Size: τ, Step: γ, Unguarded: true},
// and with no Step, its stochastic line search.
//
// By default a large system with many more equations than unknowns starts with
// blocks of rows, and goes on with the full sketch if those do not reach a root.
// Other systems have the full sketch throughout.
//
// Steps are damped, by adding μI to the matrix that is inverted. No one rule for
// μ and γ solves every hard system, so with the full sketch a run that fails
// begins again under the next: the paper's line search, Levenberg-Marquardt with
// geodesic acceleration in several metrics, a search that lets the residual
// rise, and last, other starts. A nonlinear least-squares problem that is cheap
// is solved under two rules, and under more if they disagree.
//
// For an objective, the full sketch judges its steps by f and not by ‖∇f‖, so
// that it ends at a minimum.
package snr
