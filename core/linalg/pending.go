package linalg

import (
	"github.com/raphson-solvers/raphson/core/internal/parallel"
	"github.com/raphson-solvers/raphson/core/linalg/internal/kernel"
)

// This file applies the pending transform: to X before a sweep, and to the sums after it.

const (
	featuresPerPart  = 2048
	threadedElements = 1 << 16 // the least output whose last pass is worth threads
)

// consecutive names the rows of one part of X or Product.
var consecutive = func() (rows [featuresPerPart]int32) {
	for i := range rows {
		rows[i] = int32(i)
	}
	return rows
}()

func (s *sweeper) featureParts() int { return ceilDiv(s.features, featuresPerPart) }

func (s *sweeper) featureRange(part int) (first, end int) {
	return part * featuresPerPart, min((part+1)*featuresPerPart, s.features)
}

func workersFor(elements, parts int) int {
	if elements < threadedElements {
		return 1
	}
	return parallel.Workers(parts)
}

func (s *sweeper) prepareX() {
	x := s.X[:s.features*s.width]
	s.bias = resize(s.bias, s.width)
	clear(s.bias[copy(s.bias, s.X[len(x):]):])
	if s.width == 1 {
		s.xBuffer = resize(s.xBuffer, s.features)
		kernel.Multiply(s.xBuffer, x, s.pending.factor)
		x = s.xBuffer
		if s.pending.centred {
			s.bias[0] -= kernel.Dot(x, s.pending.centre)
		}
	} else if s.pending.centred {
		parts := s.featureParts()
		s.partBiases = resize(s.partBiases, parts*s.width)
		parallel.For(workersFor(len(x), parts), parts, s.steps.sumBias)
		for part := range parts {
			kernel.AddScaled(s.bias, -1, s.partBiases[part*s.width:])
		}
	}
	s.x = s.source.layOut(s, x)
}

func (s *sweeper) sumBias(_, part int) {
	first, end := s.featureRange(part)
	bias := s.partBiases[part*s.width:][:s.width]
	kernel.GatherRows(bias, s.X[first*s.width:], consecutive[:end-first], s.pending.centre[first:])
}

// finish moves the totals to the caller's outputs, which leaves them zero.
func (s *sweeper) finish() {
	if s.err != nil {
		clear(s.total.totals)
		clear(s.total.residuals)
		clear(s.total.product)
		clear(s.total.gram)
		return
	}
	kernel.Drain(s.Totals, s.total.totals)
	if s.Product != nil {
		parallel.For(workersFor(len(s.Product), s.featureParts()), s.featureParts(), s.steps.finishProduct)
		if s.intercept {
			kernel.Drain(s.Product[s.features*s.width:], s.total.residuals)
		}
		clear(s.total.residuals)
		clear(s.total.product[min(s.features*s.productStride, s.productSize):])
	}
	if s.Gram != nil {
		s.gatherColumnSums()
		parts := ceilDiv(s.order, s.gramPartRows())
		order := s.Gram.SymmetricDim()
		parallel.For(workersFor(order*order/2, parts), parts, s.steps.finishGram)
		clear(s.total.gram[s.gramRowStart(s.order):])
	}
}

func (s *sweeper) finishProduct(_, part int) {
	first, end := s.featureRange(part)
	dst, centre := s.Product[first*s.width:end*s.width], s.pending.centre[first:]
	if s.width == 1 {
		kernel.DrainCentred(dst, s.total.product[first:], s.pending.factor[first:], centre, centre, 1, 0, s.total.residuals[0])
		return
	}
	if !s.sharedProduct {
		sum := s.total.product[first*s.productStride : end*s.productStride]
		for j := range end - first {
			kernel.AddScaled(dst[j*s.width:][:s.width], 1, sum[j*s.productStride:])
		}
		clear(sum)
	}
	if s.pending.centred {
		kernel.ScatterRows(dst, s.width, consecutive[:end-first], centre, -1, s.total.residuals)
	}
}

// gatherColumnSums prepares the centring of the Gram matrix G. With m its column for the ones and t
// its corner, u = m − t·c/2 makes the centred matrix G − c·uᵀ − u·cᵀ.
func (s *sweeper) gatherColumnSums() {
	n, gram := s.weightCount, s.total.gram
	s.columnSums = resize(s.columnSums, s.order*n)
	clear(s.columnSums)
	if s.width > 1 {
		s.indexWeights()
	}
	if s.order == s.features {
		return
	}
	if _, ok := s.gramKernel.(scatterGram); ok && s.source.(*sparseSource).csr.Values == nil {
		for j := range s.features {
			gram[s.gramIndex(j, s.features)] = gram[s.gramIndex(j, j)]
		}
	}
	if !s.pending.centred {
		return
	}
	corner := gram[s.gramIndex(s.features, s.features):][:n]
	for j, centre := range s.pending.centre {
		for k, m := range gram[s.gramIndex(j, s.features):][:n] {
			s.columnSums[j*n+k] = m - corner[k]*centre/2
		}
	}
}

func (s *sweeper) indexWeights() {
	s.weightIndex = resizeIndices(s.weightIndex, s.width*s.width)
	index := 0
	for k := range s.width {
		for m := k; m < s.width; m++ {
			s.weightIndex[k*s.width+m], s.weightIndex[m*s.width+k] = index, index
			index++
		}
	}
}

func (s *sweeper) gramPartRows() int { return max(16/s.width, 1) }

func (s *sweeper) finishGram(_, part int) {
	_, cols := s.Dims()
	raw, f := s.Gram.RawSymmetric(), s.pending
	for j := part * s.gramPartRows(); j < min((part+1)*s.gramPartRows(), s.order); j++ {
		sum := s.total.gram[s.gramRowStart(j):s.gramRowStart(j+1)]
		if s.width > 1 {
			for l := j; l < cols; l++ {
				s.finishPair(j, l, sum[(l-j)*s.gramStride:][:s.weightCount])
			}
			clear(sum)
			continue
		}
		if j < cols {
			dst := raw.Data[j*raw.Stride+j : j*raw.Stride+cols]
			kernel.DrainCentred(dst, sum[j:], f.factor[j:], f.centre[j:], s.columnSums[j:], f.factor[j], f.centre[j], s.columnSums[j])
		}
		clear(sum[j&^(lanes-1) : j]) // a tile on the diagonal reaches below it
		clear(sum[cols:])
	}
}

// finishPair centres the packed sum for columns j ≤ l, and unpacks it into their block of Gram.
func (s *sweeper) finishPair(j, l int, sum []float64) {
	if s.pending.centred {
		kernel.AddScaled(sum, -s.pending.centre[j], s.columnSums[l*len(sum):])
		kernel.AddScaled(sum, -s.pending.centre[l], s.columnSums[j*len(sum):])
	}
	raw, width := s.Gram.RawSymmetric(), s.width
	for k := range width {
		from := 0
		if j == l {
			from = k
		}
		indices := s.weightIndex[k*width+from : (k+1)*width]
		dst := raw.Data[(j*width+k)*raw.Stride+l*width+from:][:len(indices)]
		for m, index := range indices {
			dst[m] += sum[index]
		}
	}
}
