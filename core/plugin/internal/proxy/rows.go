package proxy

import (
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

// A rowReader reads a paged matrix that stays in the host.
type rowReader struct {
	run            *Run
	object, matrix uint32
}

// ReadRows implements [linalg.RowReader].
func (r rowReader) ReadRows(first, end int, columns []int32, values []float64) error {
	read := &pb.Read{Matrix: r.matrix, First: int64(first), End: int64(end), PatternOnly: values == nil}
	return r.run.do(&exchange{
		call: &pb.Call{Operation: pb.Operation_OPERATION_READ_ROWS, Object: r.object, Read: read},
		read: func(reply *pb.Reply, u *wire.Unpacker) {
			copy(values, u.Vector("values", output(reply, 0), len(values)))
			copy(columns, u.Columns("columns", output(reply, 1), len(columns)))
		},
	})
}
