// Package wasna is the stochastic Newton algorithm (SNA) and its weighted
// averaged version (WASNA) of Boyer and Godichon-Baggioni, "On the asymptotic
// rate of convergence of Stochastic Newton algorithms and their Weighted
// Averaged versions".
//
// With g the loss of row k, and S the sum of the rows' curvatures, it takes
//
//	θ = θ − c (k + c′)^(−γ) · k S⁻¹∇g(θ)
//	θ̄ = θ̄ + τₖ(θ − θ̄)
//
// The answer θ̄ is not the minimum but an estimate, which with many rows is as
// near the truth as the minimum is. The same pass gives its covariance, as the
// sandwich S⁻¹(Σ∇g∇gᵀ)S⁻¹, which holds also where the model is wrong.
//
// With d unknowns, a row costs O(d²) and a batch O(d³), and memory is O(d²)
// however many rows there are. In one block a class, softmax costs that for
// each class with d the columns. Pick it when the rows can be read only once,
// or are very many. A [Learner] takes them as they come, and a run on a stream
// can be saved and resumed: see [core.Settings.Resume].
//
// # Departures from the paper
//
// The paper's WASNA is the following, and its SNA is that without averaging:
//
//	Method{Batch: 1, Order: Sequential, Curvature: Riccati, Unguarded: true,
//		Exponent: 0.75, Averaging: Logarithmic}
//
// That starts from S = I, which ruins it on correlated columns. The default is
// SNA with γ = 1 from S = 0, on shuffled rows, in batches that grow with the
// rows seen. S takes in a batch before its step, so least squares is solved
// exactly, and softmax adds its Hessian rather than ∇g∇gᵀ; in blocks, it
// takes damped half steps. Weights, offsets and an l2 penalty are additions, as
// are these safeguards:
//
//   - A start that is worse than zero on the first batch is replaced by zero.
//   - The first batch has four rows for each column, or else steps are damped
//     until a stream has brought so many.
//   - Truncation gives a badly fitted row a curvature in step with its slope,
//     and none to a row whose loss has vanished.
//   - A loss that is straight far out, as Huber's is, has its curvature
//     averaged over a window of scores that narrows as rows come in.
//   - A step is halved until it lowers the loss of its batch, together with
//     the quadratic model of the earlier rows.
//   - Where a step shows the batch's own model to be far off, as an exponential
//     loss can, it is taken again from there. These visits count in Passes.
//   - While steps still flatten the loss, earlier rows are discounted.
//
// None of them returns to a batch once the next has begun.
package wasna
