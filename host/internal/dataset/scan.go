package dataset

import (
	"context"

	"github.com/raphson-solvers/raphson/host/model"
)

// A Batch is some rows of the input, over the features of a schema. It is valid until the call
// that it was given to returns.
type Batch struct {
	Rows int
	// Starts, Features and Values are the rows in CSR form.
	Starts   []int
	Features []int32
	Values   []float64
	// Missing says that a numeric feature, the offset or the exposure of a row is missing.
	Missing []bool
	// Offset and Exposure are nil unless the schema names them.
	Offset, Exposure []float64
	// Numbers and Labels are the target, where the file has it, and are otherwise nil: as a number
	// or NaN, and as trimmed text, which is empty if missing. Labels may be nil for a format
	// that holds only numbers.
	Numbers []float64
	Labels  []string
	// Place says where a row of the batch, counted from 0, stands.
	Place func(row int) string
}

// Scan streams rows for a model, and calls visit with each batch in order: one row for each row
// of the input. The warnings report unseen levels and features. It takes the paths that [Read]
// does, and has the same errors, but for those of visit, which it returns as they are.
func Scan(ctx context.Context, paths []string, dialect Dialect, schema model.Schema, visit func(*Batch) error) (warnings []string, err error) {
	return nil, &Error{File: paths[0], Cause: "its format cannot be scanned"}
}
