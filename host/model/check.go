package model

import (
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/raphson-solvers/raphson/host/internal/linear"
)

// maxCoefficients counts zeros too, since they take memory though not room in the file.
const maxCoefficients = 1 << 27

// checkShape checks all that decides the number of coefficients, and indexes the columns.
func (m *Model) checkShape() error {
	d := &m.definition
	for _, check := range []func() error{d.checkLoss, d.checkClasses, d.checkRoles, m.indexFeatures} {
		if err := check(); err != nil {
			return err
		}
	}
	if m.features > maxCoefficients/d.scores() {
		return errorf("coefficients", "%d × %d of them pass the limit of %d", d.scores(), m.features, maxCoefficients)
	}
	return nil
}

// scores returns the number of rows of coefficients that the loss calls for.
func (d *Definition) scores() int {
	if d.Loss.Name == linear.Softmax {
		return len(d.Classes) + len(d.Labels)
	}
	return 1
}

func (d *Definition) checkLoss() error {
	switch name, parameter := d.Loss.Name, d.Loss.Parameter; {
	case linear.LinkOf(name) == 0:
		return errorf("loss.name", "%.40q is no loss that this release knows", name)
	case name == linear.Tweedie && !(parameter >= 1 && parameter <= 2):
		return errorf("loss.parameter", "%g is no Tweedie power; it must be from 1 to 2", parameter)
	case name == linear.Huber && !(parameter > 0 && linear.Finite(parameter)):
		return errorf("loss.parameter", "%g is no Huber delta; it must be positive", parameter)
	case name != linear.Tweedie && name != linear.Huber && parameter != 0:
		return errorf("loss.parameter", "the %s loss has none", name)
	case !(d.L1 >= 0 && d.L2 >= 0 && linear.Finite(d.L1) && linear.Finite(d.L2)):
		return errorf("penalty", "l1 is %g and l2 is %g; both must be finite and not negative", d.L1, d.L2)
	}
	return nil
}

func (d *Definition) checkClasses() error {
	switch link, n := linear.LinkOf(d.Loss.Name), len(d.Classes)+len(d.Labels); {
	case len(d.Classes) > 0 && len(d.Labels) > 0:
		return errorf("classes", "they must be all numbers or all text")
	case !link.Classifies() && n > 0:
		return errorf("classes", "the %s loss has none", d.Loss.Name)
	case link == linear.Multinomial && n < 2:
		return errorf("classes", "there are %d, and softmax needs two or more", n)
	case link != linear.Multinomial && link.Classifies() && n != 2:
		return errorf("classes", "there are %d, and the %s loss needs two", n, d.Loss.Name)
	}
	for k, class := range d.Classes {
		if !linear.Finite(class) || k > 0 && class <= d.Classes[k-1] {
			return errorf(fmt.Sprintf("classes[%d]", k), "it is %g; classes must be finite and ascend", class)
		}
	}
	_, err := placesOf("classes", d.Labels)
	return err
}

func (d *Definition) checkRoles() error {
	switch s, link := &d.Schema, linear.LinkOf(d.Loss.Name); {
	case s.Exposure != "" && link != linear.Log:
		return errorf("schema.exposure", "it needs the log link, which the %s loss does not have", d.Loss.Name)
	case s.Offset != "" && link == linear.Multinomial:
		return errorf("schema.offset", "softmax takes none")
	case s.Unnamed < 0:
		return errorf("schema.unnamed", "%d is no number of columns", s.Unnamed)
	case !utf8.ValidString(s.Target) || !utf8.ValidString(s.Offset) || !utf8.ValidString(s.Exposure):
		return errorf("schema", "the name of the target, the offset or the exposure is not UTF-8")
	}
	return nil
}

func (m *Model) indexFeatures() error {
	s := &m.definition.Schema
	if s.Indices != nil {
		if len(s.Columns) > 0 {
			return errorf("schema", "it has both columns and indices")
		}
		m.features = s.Indices.Width
		return s.Indices.check()
	}
	names := make([]string, len(s.Columns))
	m.columns = make([]columnIndex, len(s.Columns))
	for c, column := range s.Columns {
		names[c], m.columns[c].first = column.Name, int32(m.features)
		if column.Levels == nil && !column.Reference {
			m.features++
		} else if err := m.indexLevels(c); err != nil {
			return err
		}
	}
	_, err := placesOf("schema.columns", names)
	return err
}

func (m *Model) indexLevels(c int) error {
	column, place := m.definition.Schema.Columns[c], fmt.Sprintf("schema.columns[%d].levels", c)
	if len(column.Levels) == 0 {
		return errorf(place, "a text column needs at least one")
	}
	levels, err := placesOf(place, column.Levels)
	if err != nil {
		return err
	}
	for at, level := range column.Levels {
		if at == 0 && column.Reference {
			levels[level] = noFeature
			continue
		}
		levels[level] = int32(m.features)
		m.features++
	}
	m.columns[c].levels = levels
	return nil
}

// placesOf returns the place of each name, which must differ from the others and survive JSON.
func placesOf(list string, names []string) (map[string]int32, error) {
	places := make(map[string]int32, min(len(names), 1<<16)) // a long list may be one name repeated
	for at, name := range names {
		if _, repeated := places[name]; repeated {
			return nil, errorf(fmt.Sprintf("%s[%d]", list, at), "%.40q is there twice", name)
		}
		if !utf8.ValidString(name) {
			return nil, errorf(fmt.Sprintf("%s[%d]", list, at), "%.40q is not UTF-8", name)
		}
		places[name] = int32(at)
	}
	return places, nil
}

func (x *Indices) check() error {
	switch {
	case x.Base != 0 && x.Base != 1:
		return errorf("schema.indices.base", "%d is neither 0 nor 1", x.Base)
	case x.Width < 0:
		return errorf("schema.indices.width", "%d is no number of features", x.Width)
	case x.Listed != nil && len(x.Listed) != x.Width:
		return errorf("schema.indices.listed", "it has %d entries, and the width is %d", len(x.Listed), x.Width)
	}
	for at, index := range x.Listed {
		if index < uint64(x.Base) || at > 0 && index <= x.Listed[at-1] {
			return errorf(fmt.Sprintf("schema.indices.listed[%d]", at), "it is %d; indices must ascend from the base", index)
		}
	}
	return nil
}

func (m *Model) checkNumbers() error {
	d := &m.definition
	if err := d.checkScores("coefficients", len(d.Coefficients)); err != nil {
		return err
	}
	if err := d.checkScores("intercepts", len(d.Intercepts)); err != nil {
		return err
	}
	for k, row := range d.Coefficients {
		place := fmt.Sprintf("coefficients[%d]", k)
		if len(row) != m.features {
			return errorf(place, "it has %d values, and the schema has %d features", len(row), m.features)
		}
		if err := checkFinite(place, row); err != nil {
			return err
		}
	}
	if err := checkFinite("intercepts", d.Intercepts); err != nil {
		return err
	}
	if f := d.Fit; slices.ContainsFunc([]float64{f.Optimality, f.Tolerance, f.Objective, f.Passes}, notFinite) {
		return errorf("fit", "the optimality, tolerance, objective and passes must be finite")
	}
	return nil
}

func (d *Definition) checkScores(list string, length int) error {
	if length != d.scores() {
		return errorf(list, "it has %d entries, and this %s model needs %d", length, d.Loss.Name, d.scores())
	}
	return nil
}

func checkFinite(list string, values []float64) error {
	for at, value := range values {
		if notFinite(value) {
			return errorf(fmt.Sprintf("%s[%d]", list, at), "it is %g, and must be finite", value)
		}
	}
	return nil
}

func notFinite(v float64) bool { return !linear.Finite(v) }
