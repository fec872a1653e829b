package cli

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/internal/linear"
)

// rowFlags give rows their weights and offsets.
type rowFlags struct {
	weights, offset, exposure string // columns
	balanced                  bool
}

func (f *rowFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&f.weights, "weights", "", "a `column` that says how many times each row counts")
	flags.StringVar(&f.offset, "offset", "", "a `column` to add to each row's score")
	flags.StringVar(&f.exposure, "exposure", "", "a `column` that the mean is in proportion to, with poisson, gamma or tweedie")
	flags.BoolVar(&f.balanced, "balanced", false, "weigh the rows so that every class counts the same")
}

// check takes a nil loss for one that the target has yet to decide.
func (f *rowFlags) check(loss glm.Loss) error {
	var link linear.Link
	if loss != nil {
		link = linkOf(loss)
	}
	switch {
	case f.exposure != "" && link != linear.Log:
		return badFlag("exposure", "it needs a log link; give --loss poisson, gamma or tweedie, or use --offset")
	case f.offset != "" && link == linear.Multinomial:
		return badFlag("offset", "softmax takes none, since the same offset for every class changes nothing")
	case f.balanced && loss != nil && !link.Classifies():
		return badFlag("balanced", "it weighs classes, and the %s loss has none", loss.Name())
	}
	return nil
}

// columns lists those for the reader to set aside, each once.
func (f *rowFlags) columns() (names []string) {
	for _, name := range []string{f.weights, f.offset, f.exposure} {
		if name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// aside picks, from what the reader gave for the columns, the entry for one flag's value, if it has one.
func aside[T []float64 | string](f *rowFlags, column string, entries []T) (entry T) {
	if column != "" {
		entry = entries[slices.Index(f.columns(), column)]
	}
	return entry
}

// labelsInUse leaves out a text label whose rows all have weight zero, since such rows are as good as deleted.
func (job *fitJob) labelsInUse() (labels []string) {
	f, data := &job.flags.rows, job.data
	if f.weights == "" || data.Labels == nil {
		return data.Labels
	}
	used := make([]bool, len(data.Labels))
	for i, weight := range aside(f, f.weights, data.Aside) {
		used[int(data.Y[i])] = used[int(data.Y[i])] || weight != 0
	}
	for k, label := range data.Labels {
		if used[k] {
			labels = append(labels, label)
		}
	}
	if labels == nil {
		return data.Labels // the weights are at fault, and package glm says so
	}
	return labels
}

func (job *fitJob) weighRows() error {
	f, o := &job.flags.rows, &job.options
	if err := f.check(o.Loss); err != nil {
		return err
	}
	o.Weights, o.Offsets = aside(f, f.weights, job.data.Aside), aside(f, f.offset, job.data.Aside)
	// Balancing and zero exposure could hide a negative weight from package glm.
	if row := slices.IndexFunc(o.Weights, func(weight float64) bool { return weight < 0 }); row >= 0 {
		return &glm.RowError{Row: row, Cause: fmt.Sprintf(
			"the weight is %g; it counts repeats of the row, so it cannot be negative", o.Weights[row])}
	}
	if f.exposure != "" {
		return job.expose(aside(f, f.exposure, job.data.Aside))
	}
	if f.balanced {
		o.Weights = balance(job.data.Y, filled(o.Weights, len(job.data.Y), 1))
	}
	return nil
}

// expose adds the logarithm of each exposure to the row's offset.
func (job *fitJob) expose(exposures []float64) error {
	o, y := &job.options, job.data.Y
	weights := filled(o.Weights, len(y), 1)
	o.Offsets = filled(o.Offsets, len(y), 0)
	var unexposed rowCount
	for i, exposure := range exposures {
		switch {
		case exposure > 0:
			o.Offsets[i] = linear.Offset(o.Offsets[i], exposure)
		case exposure < 0:
			return &glm.RowError{Row: i, Cause: negativeExposure(exposure)}
		case weights[i] == 0:
		case y[i] != 0:
			return &glm.RowError{Row: i, Cause: fmt.Sprintf(
				"the target is %g on zero exposure, where no model can give anything but 0; correct the exposure, or remove the row", y[i])}
		default:
			weights[i] = 0
			unexposed.add(job.data.Place, i)
		}
	}
	if unexposed.rows > 0 {
		o.Weights = weights
		job.notes = append(job.notes, leftOutUnexposed+unexposed.String())
	}
	return nil
}

const leftOutUnexposed = "left out for zero exposure and a target of zero: "

func negativeExposure(exposure float64) string {
	return fmt.Sprintf("the exposure is %g, and cannot be negative; correct the row", exposure)
}

// balance scales the weights, in place, so that the classes share their total equally.
func balance(classes, weights []float64) []float64 {
	total, byClass := 0.0, map[float64]float64{}
	for i, weight := range weights {
		if weight > 0 {
			total += weight
			byClass[classes[i]] += weight
		}
	}
	for i, weight := range weights {
		if weight > 0 {
			weights[i] = total / float64(len(byClass)) * (weight / byClass[classes[i]])
		}
	}
	return weights
}

// filled returns a copy of values or, if they are nil, n times the default.
func filled(values []float64, n int, byDefault float64) []float64 {
	if values == nil {
		return slices.Repeat([]float64{byDefault}, n)
	}
	return slices.Clone(values)
}
