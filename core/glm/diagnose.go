package glm

import (
	"math"
	"slices"
)

// A Diagnosis says what the data leaves undetermined. Columns count from 0.
type Diagnosis struct {
	// Separating is nil unless the fit has no minimum: see [Problem.Separation].
	// It then lists the columns that each separate the data by themselves or, if
	// none does, a few that do so together. The most telling comes first.
	Separating []int

	// Constant lists the columns that are zero or repeat the intercept, over the
	// rows of positive weight. Their coefficients are zero.
	Constant []int

	// Dependent lists the other columns that are combinations of earlier ones and
	// the intercept, to about 13 digits. As in R, the model is fitted without
	// them: their coefficients are zero, unless the combination has a bounded
	// column. They are not looked for with a penalty, or past 2048 columns.
	Dependent []int

	// Digits estimates how many digits of the worst coefficient are left once
	// conditioning has magnified the rounding of the data, up to 12. It is NaN
	// where dependent columns are not looked for, for separated data, and where
	// the search for separation was interrupted.
	Digits float64
}

// soundDigits is what columns that are far from dependent leave.
const soundDigits = 12

// Diagnose examines a fit, whose result is x. With a penalty, that takes no pass
// over the data; nor does it after an ordinary fit has converged.
func (p *Problem) Diagnose(x []float64) (Diagnosis, error) {
	if _, err := p.Model(x); err != nil {
		return Diagnosis{}, err
	}
	separating, err := p.separatingSoFar(x)
	if err != nil {
		return Diagnosis{}, err
	}
	d := Diagnosis{Separating: slices.Clone(separating), Digits: math.NaN()}
	varying := p.columns.Columns
	for column := range p.columns.total {
		if len(varying) > 0 && varying[0] == column {
			varying = varying[1:]
		} else {
			d.Constant = append(d.Constant, column)
		}
	}
	if p.basis == nil {
		return d, nil
	}
	for _, j := range p.basis.Dependent {
		d.Dependent = append(d.Dependent, p.columns.Columns[j])
	}
	// Sound columns are not enough where all but a few rows have lost their curvature.
	last := p.lastScrutiny.Load()
	settled := last != nil && slices.Equal(last.x, x)
	nearlySeparated := settled && p.maySeparate() && !p.separability.disproved.Load()
	switch {
	case d.Separating != nil || p.separability.cutShortAt(x):
	case p.basis.Floor > 0 && !nearlySeparated:
		d.Digits = soundDigits
	case p.Dim() <= largestScrutinized:
		d.Digits, err = p.digits(x, settled)
	}
	return d, err
}
