package callback

import (
	"github.com/raphson-solvers/raphson/core/internal/parts"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
)

// OfferRows lets the plugin read the paged matrices that were packed for an object.
func (r *Run) OfferRows(object int, matrices []*linalg.Paged) { r.paged[object].Store(&matrices) }

func (e *exchange) pagedMatrix(call *pb.Read) *linalg.Paged {
	if object := int(e.call.Object); object < len(e.run.paged) {
		if offered := e.run.paged[object].Load(); offered != nil && call.GetMatrix() >= 1 && int(call.Matrix) <= len(*offered) {
			return (*offered)[call.Matrix-1]
		}
	}
	e.in.Failf("matrix", "object %d has no paged matrix %d", e.call.Object, call.GetMatrix())
	return nil
}

func readRows(e *exchange) error {
	call := e.call.Read
	matrix := e.pagedMatrix(call)
	if matrix == nil {
		return nil
	}
	if rows, _ := matrix.Dims(); call.First < 0 || call.First >= call.End || call.End > int64(rows) {
		e.in.Failf("rows", "they run from %d to %d of %d", call.First, call.End, rows)
		return nil
	}
	source, first, end := parts.OfPaged(matrix), int(call.First), int(call.End)
	var columns []int32
	var values []float64
	if source.Starts == nil {
		values = e.room(end-first, source.Stride)
	} else if values = e.room(1, source.Starts[end]-source.Starts[first]); e.valid() {
		if columns = make([]int32, len(values)); call.PatternOnly {
			values = nil
		}
	}
	if err := matrix.Err(); err != nil || !e.valid() {
		return err
	}
	if err := source.ReadRows(first, end, columns, values); err != nil {
		return source.Fail(err) // the host's own check must see it, whatever the plugin does
	}
	e.reply.Outputs = []*pb.Array{e.out.Floats(values), e.out.Columns(columns)}
	return nil
}
