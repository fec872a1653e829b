// Package glm makes problems of generalized linear models. For rows aᵢ with
// targets yᵢ, weights sᵢ and offsets oᵢ, the objective is
//
//	(1/W) Σ sᵢ loss(yᵢ, aᵢᵀw + b + oᵢ) + (l2/2)‖w‖² + l1‖w‖₁,   W = Σ sᵢ
//
// The intercept b is never penalized or bounded.
//
// Columns need no preparation. A [Problem]'s unknowns are the coefficients of
// centred and scaled columns, which are never formed: the data is not copied
// and sparse data stays sparse. That changes neither the objective nor its
// minimum, but it does mean that a result's X is not w. [Problem.Model] turns
// a point into w and b, and [Problem.Point] turns them back.
package glm
