package cli

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/model"
)

// cautions are the reasons to doubt standard errors that are given all the same.
func (job *fitJob) cautions() (notes []string) {
	const (
		enoughClusters = 20
		roundingOnly   = 1e-20 // of the null deviance, at the default tolerance
	)
	if weights := job.options.Weights; slices.ContainsFunc(weights, func(weight float64) bool { return weight != math.Trunc(weight) }) {
		notes = append(notes, fractionalWeights(floats.Sum(weights)))
	}
	if clusters := job.clusters(); 0 < clusters && clusters < enoughClusters {
		notes = append(notes, fmt.Sprintf("with only %d clusters, clustered errors tend to be too small; they need %d or more",
			clusters, enoughClusters))
	}
	if in := job.table.inference; in != nil && in.Deviance <= roundingOnly*in.NullDeviance && (in.Dispersion != 1 || in.Errors != glm.Classical) {
		notes = append(notes, "the fit is exact, so the errors and tests measure only rounding; check that no feature is made from the target")
	}
	return notes
}

// idsAsAmounts warns of numeric features with names such as id, store_id and CustomerId.
func idsAsAmounts(schema model.Schema) []string {
	var ids []string
	likeID := regexp.MustCompile(`(^|[ _.-])(id|Id|ID)$|[a-z](Id|ID)$`)
	for _, column := range schema.Columns {
		if column.Levels == nil && likeID.MatchString(column.Name) {
			ids = append(ids, column.Name)
		}
	}
	if ids == nil {
		return nil
	}
	return []string{fmt.Sprintf("fitted as an amount, though named like an id: %s; --drop leaves such a column out, "+
		"and --categorical makes levels of it", some(ids))}
}

// datesAsLevels warns of text columns that hold dates, and too many to be meant as categories.
func datesAsLevels(schema model.Schema) []string {
	const mostPeriods = 12
	var dates []string
	for _, column := range schema.Columns {
		if len(column.Levels) <= mostPeriods {
			continue
		}
		likeDate := regexp.MustCompile(`^\d{4}[-/.]\d\d?[-/.]\d\d?|^\d\d?[-/.]\d\d?[-/.]\d\d`)
		if others := slices.DeleteFunc(slices.Clone(column.Levels), likeDate.MatchString); 10*len(others) <= len(column.Levels) {
			dates = append(dates, column.Name)
		}
	}
	if dates == nil {
		return nil
	}
	return []string{fmt.Sprintf("fitted with a feature for each date, which says nothing of other dates: %s; --drop leaves such a column out, "+
		"and a number of days would give a trend", some(dates))}
}

func fractionalWeights(total float64) string {
	return fmt.Sprintf("some weights are not whole numbers, and the errors take them for repeat counts, "+
		"as if there were %.6g rows; those of survey or precision weights would differ", total)
}

// clusters counts those that have any weight.
func (job *fitJob) clusters() int {
	seen := map[int]bool{}
	for i, group := range job.data.Groups {
		if job.options.Weights == nil || job.options.Weights[i] > 0 {
			seen[group] = true
		}
	}
	return len(seen)
}
