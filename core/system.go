package core

// A System is a set of equations F(x) = 0. With more equations than unknowns it
// need not have a root, and then the least ‖F‖ is wanted.
//
// Further interfaces offer its Jacobian J. Without them J comes from finite
// differences. An error for a point outside the domain wraps [ErrDomain], and
// should name the equation.
type System interface {
	Problem

	// Equations returns the length of F.
	Equations() int

	// Residuals writes F(x).
	Residuals(x, residuals []float64) error
}

// A JacobianSystem gives the entries of its Jacobian.
type JacobianSystem interface {
	System

	// Pattern says which entries of J can be other than zero: those of row i
	// are in columns[starts[i]:starts[i+1]], which ascend. Both are nil if J is
	// dense. They never change, and the caller must not modify them.
	Pattern() (starts []int, columns []int32)

	// Jacobian writes those entries at x, row after row.
	Jacobian(x, entries []float64) error
}

// A RowSystem evaluates some of its equations at the cost of those alone.
type RowSystem interface {
	JacobianSystem

	// ResidualRows writes the listed entries of F(x).
	ResidualRows(rows []int, x, residuals []float64) error

	// JacobianRows writes the entries of the listed rows of J, row after row.
	JacobianRows(rows []int, x, entries []float64) error
}

// A ProductSystem multiplies by its Jacobian without forming it.
type ProductSystem interface {
	System

	// JacobianProduct writes J(x)v.
	JacobianProduct(x, v, product []float64) error

	// JacobianTransposeProduct writes J(x)ᵀu.
	JacobianTransposeProduct(x, u, product []float64) error
}

// A RoundedSystem knows how much of each residual may be rounding error. Of
// any other system, only the effect of rounding x is known.
type RoundedSystem interface {
	System

	// TermSizes writes, for each equation, the size that its residual's
	// rounding error is relative to: for a sum, the sum of its terms' sizes.
	TermSizes(x, sizes []float64) error
}
