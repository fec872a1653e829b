package wire

import (
	"errors"
	"fmt"
	"math"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
)

// An Unpacker reads the arrays of one frame, without copying them. It keeps its
// first complaint, and what it returns is of no use unless [Unpacker.Err] is nil.
type Unpacker struct {
	// Reader, if not nil, gives the reader of the paged matrix that has that number.
	Reader func(number uint32) linalg.RowReader

	attachments   [][]byte
	err           error
	pagedMatrices []*linalg.Paged
}

// Err returns the first complaint.
func (u *Unpacker) Err() error { return u.err }

// ReadErr returns the error that a paged matrix of the frame has met, which is no fault of the frame.
func (u *Unpacker) ReadErr() error {
	for _, paged := range u.pagedMatrices {
		if err := paged.Err(); err != nil {
			return err
		}
	}
	return nil
}

// Failf complains of a field.
func (u *Unpacker) Failf(field, format string, args ...any) {
	if u.err == nil {
		u.err = fmt.Errorf("%s: %s", field, fmt.Sprintf(format, args...))
	}
}

func (u *Unpacker) check(field string, err error) {
	if err != nil {
		u.Failf(field, "%v", err)
	}
}

// allocate returns bytes that are aligned for any number.
func allocate(size int) []byte { return bytesOf(make([]uint64, (size+7)/8))[:size] }

func unpack[T number](u *Unpacker, field string, array *pb.Array) []T {
	if array == nil {
		return nil
	}
	data, size := array.Data, int(unsafe.Sizeof(T(0)))
	if uint64(array.Attachment) > uint64(len(u.attachments)) {
		u.Failf(field, "it is attachment %d of %d", array.Attachment, len(u.attachments))
	} else if array.Attachment > 0 {
		data = u.attachments[array.Attachment-1]
	}
	if len(data)%size != 0 {
		u.Failf(field, "%d bytes are no whole number of entries", len(data))
	}
	if len(data) < size {
		return []T{}
	}
	if uintptr(unsafe.Pointer(&data[0]))%uintptr(size) != 0 {
		data = append(allocate(len(data))[:0], data...)
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&data[0])), len(data)/size)
}

// Floats reads any number of doubles.
func (u *Unpacker) Floats(field string, array *pb.Array) []float64 {
	return unpack[float64](u, field, array)
}

// Words reads any number of uint64.
func (u *Unpacker) Words(field string, array *pb.Array) []uint64 {
	return unpack[uint64](u, field, array)
}

// Vector reads exactly so many doubles.
func (u *Unpacker) Vector(field string, array *pb.Array, length int) []float64 {
	return exactly[float64](u, field, array, length)
}

// Columns reads exactly so many int32.
func (u *Unpacker) Columns(field string, array *pb.Array, length int) []int32 {
	return exactly[int32](u, field, array, length)
}

func exactly[T number](u *Unpacker, field string, array *pb.Array, length int) []T {
	values := unpack[T](u, field, array)
	if len(values) != length {
		u.Failf(field, "it has %d entries, and should have %d", len(values), length)
	}
	return values
}

// Optional is [Unpacker.Vector] for an array that may be absent.
func (u *Unpacker) Optional(field string, array *pb.Array, length int) []float64 {
	if array == nil {
		return nil
	}
	return u.Vector(field, array, length)
}

// Indices reads whole numbers from 0 up to the limit.
func (u *Unpacker) Indices(field string, array *pb.Array, limit int) []int {
	if array == nil {
		return nil
	}
	wide := unpack[int64](u, field, array)
	indices := make([]int, len(wide))
	for i, index := range wide {
		if indices[i] = int(index); index < 0 || index >= int64(limit) {
			u.Failf(field, "entry %d is %d, and should be from 0 to %d", i, index, limit-1)
		}
	}
	return indices
}

// Count reads a size.
func (u *Unpacker) Count(field string, count int64) int {
	if count < 0 || count > math.MaxInt {
		u.Failf(field, "it is %d", count)
		return 0
	}
	return int(count)
}

// Triangle reads an upper triangle into dst.
func (u *Unpacker) Triangle(field string, array *pb.Array, dst *mat.SymDense) {
	raw := dst.RawSymmetric()
	values := u.Vector(field, array, raw.N*(raw.N+1)/2)
	for i := 0; i < raw.N && u.err == nil; i++ {
		values = values[copy(raw.Data[i*raw.Stride:][i:raw.N], values):]
	}
}

// Matrix reads a dense, a sparse or a paged matrix.
func (u *Unpacker) Matrix(field string, m *pb.Matrix) linalg.Matrix {
	if m == nil {
		u.Failf(field, "it is missing")
		return nil
	}
	rows, columns, values := u.Count(field, m.Rows), u.Count(field, m.Columns), u.Floats(field, m.Values)
	if m.Paged != 0 {
		return u.paged(field, m, rows, columns)
	}
	if m.Starts == nil {
		dense, err := linalg.NewDense(rows, columns, columns+u.Count(field, m.Gap), values)
		u.check(field, err)
		return dense
	}
	sparse, err := linalg.NewSparse(rows, columns, u.Indices(field, m.Starts, len(values)+1), unpack[int32](u, field, m.Indices), values)
	u.check(field, err)
	return sparse
}

func (u *Unpacker) paged(field string, m *pb.Matrix, rows, columns int) (paged *linalg.Paged) {
	var err error
	switch {
	case u.Reader == nil:
		err = errors.New("it is paged, and must be sent whole")
	case m.Starts == nil:
		paged, err = linalg.NewPagedDense(rows, columns, columns+u.Count(field, m.Gap), u.Reader(m.Paged))
	default:
		paged, err = linalg.NewPagedSparse(rows, columns, u.Indices(field, m.Starts, math.MaxInt), u.Reader(m.Paged))
	}
	if u.check(field, err); err == nil {
		u.pagedMatrices = append(u.pagedMatrices, paged)
	}
	return paged
}

// Penalty reads a penalty. A Monitor checks its lengths and values, as it does in the host.
func (u *Unpacker) Penalty(h *pb.Penalty) core.Penalty {
	return core.Penalty{
		L1: u.Floats("l1", h.GetL1()), L2: u.Floats("l2", h.GetL2()),
		Lower: u.Floats("lower bounds", h.GetLower()), Upper: u.Floats("upper bounds", h.GetUpper()),
	}
}
