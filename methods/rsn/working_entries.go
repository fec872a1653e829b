package rsn

import "github.com/raphson-solvers/raphson/core/linalg"

// These work on the entries of a column, which lists no rows if it has them all.

func gather(vector []float64, rows []int32, values []float64) float64 {
	if rows == nil {
		return linalg.Dot(vector, values)
	}
	var even, odd float64
	values = values[:len(rows)]
	for e := 1; e < len(rows); e += 2 {
		even += vector[rows[e-1]] * values[e-1]
		odd += vector[rows[e]] * values[e]
	}
	if last := len(rows) - 1; last%2 == 0 {
		even += vector[rows[last]] * values[last]
	}
	return even + odd
}

func scatter(vector []float64, rows []int32, values []float64, amount float64) {
	if len(values) == len(vector) {
		linalg.AddScaled(vector, amount, values)
		return
	}
	values = values[:len(rows)]
	for e, i := range rows {
		vector[i] += amount * values[e]
	}
}

// weighEntries sets dst to the column's values times their rows' weights, and returns its squared length.
func weighEntries(dst, weights []float64, c linalg.Column) float64 {
	if c.Rows == nil {
		multiplyEach(dst, weights, c.Values)
	}
	for e, i := range c.Rows {
		dst[e] = weights[i] * c.Values[e]
	}
	return linalg.Dot(dst, dst)
}
