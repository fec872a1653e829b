// Package tcs is the tossing-coin sketch of Yuan, Lazaric and Gower, "Sketched
// Newton-Raphson" (SIAM Journal on Optimization, 2022), section 8.
//
// It fits a GLM with the n×d design A, losses φᵢ and l2 weights Λ by solving
//
//	Aᵀα/n − Λw = 0   (d linear rows)      αᵢ + φᵢ′(aᵢᵀw) = 0   (n data rows)
//
// A coin picks the kind of rows, and a step goes to the nearest point, in the
// metric blockdiag(D⁻¹, M), that solves a few of them once they are linearized.
// With probability b it takes τₙ data rows B, where G = diag(φ″)A on those rows:
//
//	v = (GM⁻¹Gᵀ + D)⁻¹(α + φ′),   α −= γDv,   w −= γM⁻¹Gᵀv
//
// Otherwise it takes τ_d of the linear rows, or all:
//
//	v = (AᵀDA/n² + ΛM⁻¹Λ)⁻¹(Aᵀα/n − Λw),   α −= DAv/n,   w += M⁻¹Λv
//
// τₙ = τ_d = 1 is Kaczmarz-TCS, and larger sketches are block TCS.
//
// A step on data rows costs O(τₙd·min(τₙ, d) + min(τₙ, d)³), and O(τₙd²) more
// for few rows in the curvature metric. Blocks of d rows or more stay sparse. A
// step on the linear rows costs O(d² + τ_d³), since α is brought up to date only
// when its rows are drawn. Memory is O(n + d²). Where d×d matrices are too large
// it is O(n + d), or O(n + τₙd) with a small Batch, and conjugate gradients take
// their place, at a pass over the rows concerned for each product.
//
// The error falls linearly, so on tall data NIM is several times as fast, and on
// wide data RSN is. Pick TCS to study the method, or as a second opinion that
// shares no iteration with those. It takes no softmax, l1 penalty or bounds.
//
// # Departures from the paper
//
// The paper's algorithm is
//
//	Method{Batch: τₙ, LinearRows: τ_d, Coin: b, Step: γ, Metric: Euclidean, Order: Random, Unguarded: true}
//
// and with LineSearch its stochastic line search. The linear rows are the paper's
// multiplied by λ, so that an intercept, or every unknown, can go unpenalized.
//
// By default the metric follows the curvature, and is refreshed after 0, 1, 2, 4,
// 8, … passes over the data rows. Up to four blocks, of 16d rows or more, take
// every row once a pass; without d×d matrices there is one. Half of the steps are
// on the linear rows, and α starts at −φ′.
//
// A run whose objective has risen is undone. That run, or one whose residuals
// have stopped halving, goes on with blocks four times as large and a fresh
// metric that follows the curvature more closely. Once the blocks hold all rows,
// a step of each kind together make Newton's step. If that fails too, it is
// halved, and then φ″ is raised to a floor that shortens it, as Levenberg and
// Marquardt's damping does. Rows at which the loss is straight borrow a φ″.
package tcs
