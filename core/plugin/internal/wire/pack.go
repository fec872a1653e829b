// Package wire turns core's values into the protocol's messages and back, for
// both ends. Whatever it reads, it checks.
package wire

import (
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/internal/parts"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
	"github.com/raphson-solvers/raphson/core/plugin/internal/shared"
)

// largestInline is the most bytes that an array has inside a message.
const largestInline = 64 << 10

// A Packer collects the large arrays of one frame. It copies none of them, so
// they must not change until the frame is sent.
type Packer struct {
	// Sharer, if not nil, may hand attachments over in shared memory.
	Sharer Sharer

	// Paged gains the matrices whose rows the other end must call for. Their numbers count from 1.
	Paged []*linalg.Paged

	attachments []attachment
}

// A Sharer returns the tag of the memory that it has shared, or else 0.
type Sharer interface {
	Lend(data []byte) uint64
	Send(size int, copyTo func(dst []byte, offset int)) uint64
}

// An attachment is rows of equal length, which need not lie side by side.
type attachment struct {
	rows, rowBytes int
	row            func(i int) []byte
}

func (a attachment) size() int { return a.rows * a.rowBytes }

// copyTo fills dst with the bytes from offset on.
func (a attachment) copyTo(dst []byte, offset int) {
	if len(dst) == 0 {
		return
	}
	for i, skip := offset/a.rowBytes, offset%a.rowBytes; len(dst) > 0; i, skip = i+1, 0 {
		dst = dst[copy(dst, a.row(i)[skip:]):]
	}
}

// share makes a copy only if the attachment cannot be lent.
func (a attachment) share(sharer Sharer) uint64 {
	if a.rows == 1 {
		if tag := sharer.Lend(a.row(0)); tag != 0 {
			return tag
		}
	}
	return sharer.Send(a.size(), a.copyTo)
}

// Bytes returns the size of the attachments so far.
func (p *Packer) Bytes() (total int) {
	for _, a := range p.attachments {
		total += a.size()
	}
	return total
}

func (p *Packer) add(a attachment) *pb.Array {
	switch {
	case a.size() > largestInline:
		p.attachments = append(p.attachments, a)
		return &pb.Array{Attachment: uint32(len(p.attachments))}
	case a.rows == 1:
		return &pb.Array{Data: a.row(0)}
	}
	data := make([]byte, a.size())
	a.copyTo(data, 0)
	return &pb.Array{Data: data}
}

type number interface {
	float64 | int64 | uint64 | int32 | byte
}

func bytesOf[T number](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(T(0))))
}

func pack[T number](p *Packer, values []T) *pb.Array {
	if values == nil {
		return nil
	}
	data := bytesOf(values)
	return p.add(attachment{1, len(data), func(int) []byte { return data }})
}

// Floats packs an array of doubles.
func (p *Packer) Floats(values []float64) *pb.Array { return pack(p, values) }

// Words packs an array of uint64.
func (p *Packer) Words(values []uint64) *pb.Array { return pack(p, values) }

// Columns packs an array of int32.
func (p *Packer) Columns(values []int32) *pb.Array { return pack(p, values) }

// Ints packs an array of int64.
func (p *Packer) Ints(values []int) *pb.Array {
	if values == nil {
		return nil
	}
	wide := make([]int64, len(values))
	for i, v := range values {
		wide[i] = int64(v)
	}
	return pack(p, wide)
}

// Triangle packs the upper triangle, by rows.
func (p *Packer) Triangle(m *mat.SymDense) *pb.Array {
	if m == nil {
		return nil
	}
	raw := m.RawSymmetric()
	values := make([]float64, 0, raw.N*(raw.N+1)/2)
	for i := range raw.N {
		values = append(values, raw.Data[i*raw.Stride:][i:raw.N]...)
	}
	return p.Floats(values)
}

// Matrix packs a dense, a sparse or a paged matrix.
func (p *Packer) Matrix(m mat.Matrix) *pb.Matrix {
	rows, columns := m.Dims()
	packed := &pb.Matrix{Rows: int64(rows), Columns: int64(columns)}
	if paged, ok := m.(*linalg.Paged); ok {
		source := parts.OfPaged(paged)
		p.Paged = append(p.Paged, paged)
		packed.Paged, packed.Starts, packed.Gap = uint32(len(p.Paged)), p.Ints(source.Starts), int64(max(source.Stride-columns, 0))
		return packed
	}
	if dense, ok := m.(*linalg.Dense); ok {
		if values, stride := parts.OfDense(dense); shared.Lendable(bytesOf(values)) {
			packed.Values, packed.Gap = p.Floats(values), int64(stride-columns)
		} else {
			packed.Values = p.add(attachment{rows, 8 * columns, func(i int) []byte { return bytesOf(dense.Row(i)) }})
		}
		return packed
	}
	starts, indices, values := parts.OfSparse(m)
	packed.Starts, packed.Indices, packed.Values = p.Ints(starts), pack(p, indices), p.Floats(values)
	return packed
}

// Penalty packs a penalty and its bounds.
func (p *Packer) Penalty(h core.Penalty) *pb.Penalty {
	return &pb.Penalty{L1: p.Floats(h.L1), L2: p.Floats(h.L2), Lower: p.Floats(h.Lower), Upper: p.Floats(h.Upper)}
}
