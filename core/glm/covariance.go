package glm

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/glm/internal/stored"
	"github.com/raphson-solvers/raphson/core/internal/rowhessian"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// An expansion is what inference needs of the rows at a minimum. All of it is in
// shares of the mean loss.
type expansion struct {
	value, pearson float64
	x              []float64
	information    *mat.SymDense
}

// expand takes the expected information, or else the observed.
func (p *Problem) expand(x []float64, expected bool) (*expansion, error) {
	width, totals := p.Width(), make([]float64, 2)
	e := &expansion{x: x, information: mat.NewSymDense(len(x), nil)}
	err := p.sweep(&linalg.Sweep{X: x, Totals: totals, Gram: e.information, Visit: func(b *linalg.Block) error {
		slopes, curvatures := p.losses(b)
		means := p.expectedCurvatures(b, curvatures)
		for at, slope := range slopes {
			if means[at] > 0 {
				b.Totals[1] += slope / means[at] * slope
			}
		}
		if expected {
			curvatures = means
		}
		clear(b.Weights)
		rowhessian.AddPacked(b.Weights, 1, curvatures, width)
		return nil
	}})
	e.value, e.pearson = totals[0], totals[1]
	return e, err
}

// expectedCurvatures are the observed ones, unless the link is not canonical.
func (p *Problem) expectedCurvatures(b *linalg.Block, observed []float64) []float64 {
	link, ok := p.loss.(logLink)
	if !ok {
		return observed
	}
	means := b.Scratch(len(b.Rows))
	for at, i := range b.Rows {
		score := b.Scores[at]
		if p.rows.offsets != nil {
			score += p.rows.offsets[i]
		}
		means[at] = weigh(p.rows.weight(i)/p.rows.totalWeight, math.Exp((2-link.variancePower())*score))
	}
	return means
}

// covariance returns that of the unknowns, and the number of clusters.
func (p *Problem) covariance(in *Inference, e *expansion, labels []int) (covariance *mat.Dense, clusters int, err error) {
	total := p.rows.totalWeight
	if _, hinge := p.loss.(SquaredHinge); hinge && e.value < 1e-20 {
		return nil, 0, invalidf("every row is beyond the margin, so the minimum is not unique; add a penalty")
	}
	if covariance = p.invert(e.information); covariance == nil {
		return nil, 0, invalidf("the information matrix is singular: the columns are dependent over the rows where the loss curves; drop some")
	}
	if in.Errors == Classical {
		covariance.Scale(in.Dispersion/total, covariance)
		return covariance, 0, nil
	}
	meat, correction := mat.NewSymDense(p.Dim(), nil), 1.0
	if in.Errors == Clustered {
		if clusters, err = p.addClusterProducts(meat, e.x, labels); clusters < 2 && err == nil {
			err = invalidf("all rows are in one cluster; clustered errors need two or more, and many to be reliable")
		}
		correction = float64(clusters) / float64(clusters-1) * (total - 1) / in.ResidualDF
	} else if err = p.addRowProducts(meat, e.x); in.Errors == HC1 {
		correction = total / in.ResidualDF
	}
	if err != nil {
		return nil, 0, err
	}
	var half, whole mat.Dense
	half.Mul(covariance, mat.DenseCopyOf(meat))
	whole.Mul(&half, covariance)
	covariance.Scale(correction, &whole)
	return covariance, clusters, nil
}

// addRowProducts adds the product of each row's gradient with itself. A row of
// weight s is s rows, each with an s-th of its gradient.
func (p *Problem) addRowProducts(sum *mat.SymDense, x []float64) error {
	width := p.Width()
	return p.sweep(&linalg.Sweep{X: x, Totals: []float64{0}, Gram: sum, Visit: func(b *linalg.Block) error {
		slopes, _ := p.losses(b)
		packed := b.Weights[:0]
		for at, i := range b.Rows {
			own, weight := slopes[at*width:][:width], cmp.Or(p.rows.weight(i), 1)
			for k, left := range own {
				for _, right := range own[k:] {
					packed = append(packed, left/weight*right)
				}
			}
		}
		return nil
	}})
}

// addClusterProducts adds the product of each cluster's gradient with itself, and counts them.
func (p *Problem) addClusterProducts(sum *mat.SymDense, x []float64, labels []int) (int, error) {
	if stored.Paged(p.matrix) {
		return p.addPagedClusterProducts(sum, x, labels)
	}
	const together = 256
	var clusters [][]int
	numbers := map[int]int{}
	for i, label := range labels {
		if p.rows.weight(i) == 0 {
			continue
		}
		if _, known := numbers[label]; !known {
			numbers[label], clusters = len(clusters), append(clusters, nil)
		}
		clusters[numbers[label]] = append(clusters[numbers[label]], i)
	}
	d := p.Dim()
	sweep := linalg.Sweep{X: x, Totals: []float64{0}, Visit: func(b *linalg.Block) error {
		p.losses(b)
		return nil
	}}
	gradients := make([]float64, min(together, len(clusters))*d)
	for group := range slices.Chunk(clusters, together) {
		for k, rows := range group {
			sweep.Rows, sweep.Product = rows, gradients[k*d:][:d]
			if err := p.sweep(&sweep); err != nil {
				return 0, err
			}
		}
		matrix, err := linalg.NewDense(len(group), d, d, gradients[:len(group)*d])
		if err != nil {
			return 0, err
		}
		matrix.AddGram(sum, nil)
	}
	return len(clusters), nil
}
