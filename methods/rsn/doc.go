// Package rsn is Randomized Subspace Newton (Gower, Kovalev, Lieder and
// Richtárik, 2019). Each step is Newton's within the span of a sketch S:
//
//	x⁺ = x − γ S (SᵀHS)† Sᵀ∇f
//
// It takes any smooth objective, through Hessian products, with any penalty
// and bounds. For a GLM it keeps the scores z = Dx, so a step
// reads only the columns that S touches, and a line search reads none. The
// objective never rises by more than its rounding.
//
// # The paper's algorithm
//
// Name a random sketch in [Method.Sketch], or give any in [core.Settings]. The
// sketch "importance" of size 1 draws single columns in proportion to the
// Hessian's diagonal. γ is 1/L̂ with [Method.Bound], or any [Method.Step].
//
// # Where the defaults differ
//
// A line search finds γ, and the sketch is one of three that depend on the
// point, picked by a formula of the problem's shape:
//
//   - "memory" holds the gradient, under a diagonal metric, and the last steps.
//     Conjugate gradients refine a GLM's gradient, and on wide data the metric
//     gains the Hessian's largest terms. It needs no matrix of unknowns.
//   - "sampled" is the same, with a Hessian for the metric. A GLM's comes from a
//     sample of rows, drawn by their curvature, that grows if progress is slow.
//   - "row-space" is the span of Λ⁻¹Dᵀ, for a GLM with an l2 penalty Λ and one
//     score a row. It is Newton's method on a matrix of rows × rows.
//
// With an l1 penalty or bounds, S is a working set: the unknowns that are free to
// move, and the steepest of those that are held. The step minimizes the penalized
// model on that set, and every unknown's slope is checked before the next set.
// The model comes from copies of the set's columns or, where a GLM's whole Hessian
// costs less, as on tall data, from the run that is described for rows out of memory.
//
// A tall GLM starts from the fit of a subsample, unless it is given a start. Long
// rows are read once an iteration, for both the step and the next gradient.
// An objective that is no GLM gets S = I up to 512 unknowns, and memory beyond.
//
// In place of the pseudoinverse, SᵀHS gets 1e-12 of its diagonal added, and more
// where it is not convex. The paper's L̂ is no bound without a penalty on every
// unknown, so a fixed step that would raise the objective is shortened, unless
// [Method.Unguarded] is set.
//
// # Rows out of memory
//
// With a [linalg.Paged] matrix, a step reads the rows once and nothing is kept for a row. The
// Hessian's sample is drawn during that pass, and the curvature along the last steps comes from how
// they changed the gradient, as in limited-memory BFGS. This takes 19 to 43 vectors of the unknowns,
// and three square matrices if they fit and pay. Where they do not, or the loss is Huber's, the usual
// run is used if its vectors of rows fit.
package rsn
