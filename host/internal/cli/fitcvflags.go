package cli

import (
	"math"
	"slices"

	"github.com/spf13/cobra"
)

const longestPath = 1000

type cvFlags struct {
	folds      int
	l1Ratio    float64
	pathLength int
	penalties  []float64
	plot       string
}

func (f *cvFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.IntVar(&f.folds, "cv", 0, "choose the penalty by cross-validation with this many `folds`, and refit on all rows")
	flags.Float64Var(&f.l1Ratio, "l1-ratio", 0, "with --cv, the `share` of the penalty that is l1: 0 is ridge, 1 the lasso")
	flags.IntVar(&f.pathLength, "path-length", 20, "with --cv, the `number` of penalties to try, from a range that the data gives")
	flags.Float64SliceVar(&f.penalties, "penalties", nil, "with --cv, the `weights` to try instead, separated by commas")
	flags.Lookup("penalties").DefValue = "" // or the help would show an empty list
	flags.StringVar(&f.plot, "plot", "", "with --cv, draw the held-out loss and the coefficients in this .svg or .png `file`")
}

// check also puts the penalties in the path's order.
func (f *cvFlags) check(given func(flag string) bool) error {
	if !given("cv") {
		for _, flag := range []string{"l1-ratio", "path-length", "penalties", "plot"} {
			if given(flag) {
				return badFlag(flag, "it is for cross-validation; add --cv with a number of folds, such as --cv 5")
			}
		}
		return nil
	}
	for _, flag := range []string{"l1", "l2"} {
		if given(flag) {
			return badFlag(flag, "--cv chooses the penalty itself; give its kind with --l1-ratio (0 is l2, 1 is l1), "+
				"and any weights to try with --penalties")
		}
	}
	switch {
	case f.folds < 2:
		return badFlag("cv", "it takes at least 2 folds, not %d; 5 and 10 are usual", f.folds)
	case !(f.l1Ratio >= 0 && f.l1Ratio <= 1):
		return badFlag("l1-ratio", "%g is not from 0 (all l2) to 1 (all l1)", f.l1Ratio)
	case given("path-length") && given("penalties"):
		return badFlag("path-length", "--penalties lists the path already; give one of the two")
	case f.pathLength < 2 || f.pathLength > longestPath:
		return badFlag("path-length", "%d is not from 2 to %d", f.pathLength, longestPath)
	}
	for _, penalty := range f.penalties {
		if !(penalty > 0) || math.IsInf(penalty, 0) {
			return badFlag("penalties", "%g is no weight for a path; each must be positive and finite", penalty)
		}
	}
	slices.Sort(f.penalties)
	slices.Reverse(f.penalties)
	f.penalties = slices.Compact(f.penalties)
	return nil
}
