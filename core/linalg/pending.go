package linalg

import (
	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/internal/parallel"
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

// finish adds the totals to the caller's outputs.
func (s *sweeper) finish() {
	kernel.AddScaled(s.Totals, 1, s.total.totals)
	if s.Product != nil {
		parallel.For(workersFor(len(s.Product), s.featureParts()), s.featureParts(), s.steps.finishProduct)
		if s.intercept {
			kernel.AddScaled(s.Product[s.features*s.width:], 1, s.total.residuals)
		}
	}
	if s.Gram != nil {
		s.finishGram()
	}
}

func (s *sweeper) finishProduct(_, part int) {
	first, end := s.featureRange(part)
	dst, centre := s.Product[first*s.width:end*s.width], s.pending.centre[first:end]
	if s.width == 1 {
		kernel.AddCentred(dst, s.total.product[first:], s.pending.factor[first:], centre, centre, 1, 0, s.total.residuals[0])
		return
	}
	if !s.sharedProduct {
		for j := range end - first {
			kernel.AddScaled(dst[j*s.width:][:s.width], 1, s.total.product[(first+j)*s.productStride:])
		}
	}
	if s.pending.centred {
		addOuter(dst, s.width, centre, -1, s.total.residuals)
	}
}

// addOuter adds alpha·column·rowᵀ to a matrix.
func addOuter(matrix []float64, stride int, column []float64, alpha float64, row []float64) {
	for first := 0; first < len(column); first += len(consecutive) {
		rows := consecutive[:min(len(consecutive), len(column)-first)]
		kernel.ScatterRows(matrix[first*stride:], stride, rows, column[first:], alpha, row)
	}
}
