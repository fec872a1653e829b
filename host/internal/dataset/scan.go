package dataset

import (
	"cmp"
	"context"
	"errors"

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
	likely := formatTable
	if schema.Indices != nil {
		likely = formatLIBSVM
	}
	var visitErr error
	warnings, err = withFiles(ctx, paths, dialect, likely, nil, func(set *files) ([]string, error) {
		return scan(ctx, set, schema, func(b *Batch) error {
			if visitErr = visit(b); visitErr != nil {
				return errVisit
			}
			return nil
		})
	})
	return warnings, cmp.Or(visitErr, err)
}

// errVisit stands in for the caller's error, which must not be taken for a fault in the file.
var errVisit = errors.New("the visit failed")

func scan(ctx context.Context, set *files, schema model.Schema, visit func(*Batch) error) ([]string, error) {
	const sameKind = "give data of the kind that the model was fitted on"
	switch isLIBSVM := set.format == formatLIBSVM; {
	case isLIBSVM && schema.Indices == nil:
		return nil, &Error{Cause: "this is LIBSVM text, and the model was fitted on the columns of a table or an array", Remedy: sameKind}
	case !isLIBSVM && schema.Indices != nil:
		return nil, &Error{Cause: "this is " + formatNames[set.format] + ", and the model was fitted on LIBSVM text", Remedy: sameKind}
	}
	switch set.format {
	case formatLIBSVM:
		return scanLIBSVM(ctx, set, schema, visit)
	case formatNPY:
		return scanArrays(ctx, set, schema, visit, scanNPY)
	case formatMTX:
		return scanArrays(ctx, set, schema, visit, scanMTX)
	}
	return scanTables(ctx, set, schema, visit, tableOpeners[set.format])
}

// reset empties a batch, and keeps its memory. A slice that is nil stays so.
func (b *Batch) reset() {
	b.Rows, b.Starts, b.Features, b.Values = 0, append(b.Starts[:0], 0), b.Features[:0], b.Values[:0]
	b.Missing, b.Offset, b.Exposure, b.Numbers = b.Missing[:0], b.Offset[:0], b.Exposure[:0], b.Numbers[:0]
}
