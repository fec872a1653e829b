package linalg

import (
	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/internal/parallel"
)

// forGramParts runs a step on the raw Gram sum, a few columns' rows at a time.
func (s *sweeper) forGramParts(step func(worker, part int)) {
	parts := ceilDiv(s.order, s.gramPartColumns())
	parallel.For(workersFor(s.layout.pairs()*s.width*s.width, parts), parts, step)
}

func (s *sweeper) gramPartColumns() int { return max(32/s.width, 1) }

func (s *sweeper) gramPart(part int) (first, end int) {
	return part * s.gramPartColumns(), min((part+1)*s.gramPartColumns(), s.order)
}

func (s *sweeper) clearGramPart(_, part int) {
	first, end := s.gramPart(part)
	s.layout.clear(s.total.gram, first, end)
}

// finishGram adds the raw sum, transformed and unpacked, to the caller's matrix.
func (s *sweeper) finishGram() {
	if s.lastGram != nil {
		s.layout.add(s.total.gram, s.lastGram, 0, s.order)
	}
	if s.order > s.features {
		s.gramKernel.completeOnes(s, s.total.gram)
	}
	s.gatherColumnSums()
	if s.width > 1 && s.unpacked != s.layout {
		s.unpacked, s.unpacking = s.layout, s.layout.unpacking(s.unpacking, s.width)
	}
	s.forGramParts(s.steps.finishGramPart)
}

// gatherColumnSums prepares the centring of the Gram matrix G. With m its column for the ones and t
// its corner, u = m − t·c/2 makes the centred matrix G − c·uᵀ − u·cᵀ. The order of u is that of G's rows.
func (s *sweeper) gatherColumnSums() {
	g, sum := &s.layout, s.total.gram
	columnStride, weightStride, size := g.stride, 1, s.order*g.stride
	if g.planar {
		columnStride, weightStride, size = 1, s.order, s.order*g.weightCount
	}
	s.columnSums = resize(s.columnSums, size)
	clear(s.columnSums)
	if !s.pending.centred {
		return
	}
	for weight := range g.weightCount {
		plane := sum[weight*g.weightStride():]
		corner := plane[g.index(s.features, s.features)]
		for j, centre := range s.pending.centre {
			s.columnSums[j*columnStride+weight*weightStride] = plane[g.index(j, s.features)] - corner*centre/2
		}
	}
}

func (s *sweeper) finishGramPart(_, part int) {
	_, cols := s.Dims()
	raw, f, u := s.Gram.RawSymmetric(), s.pending, s.columnSums
	first, end := s.gramPart(part)
	for j := first; j < min(end, cols); j++ {
		if s.width == 1 {
			dst, sum := raw.Data[j*raw.Stride+j:j*raw.Stride+cols], s.total.gram[s.layout.index(j, j):]
			kernel.AddCentred(dst, sum, f.factor[j:], f.centre[j:], u[j:], f.factor[j], f.centre[j], u[j])
			continue
		}
		if f.centred {
			s.centreGramRow(j)
		}
		sum := s.total.gram[s.layout.index(j, 0):]
		for k := range s.width {
			row := j*s.width + k
			dst := raw.Data[row*raw.Stride+row : row*raw.Stride+raw.N]
			for i, place := range s.unpacking[k*s.order*s.width+row:][:len(dst)] {
				dst[i] += sum[place]
			}
		}
	}
}

// centreGramRow centres the sums of column j with all later ones, where they lie.
func (s *sweeper) centreGramRow(j int) {
	g, centre := &s.layout, s.pending.centre[j:]
	sum := s.total.gram[g.index(j, j):]
	if !g.planar {
		u := s.columnSums[j*g.stride:]
		kernel.AddScaled(sum[:len(u)], -centre[0], u)
		addOuter(sum, g.stride, centre, -1, u[:g.stride])
		return
	}
	for weight := range g.weightCount {
		row, u := sum[weight*g.weightStride():][:len(centre)], s.columnSums[weight*s.order+j:]
		kernel.AddScaled(row, -centre[0], u)
		kernel.AddScaled(row, -u[0], centre)
	}
}
