package cli

import (
	"fmt"
	"strconv"

	"github.com/raphson-solvers/raphson/host/internal/scores"
)

// mostClassesShown is the widest confusion matrix that a terminal gets.
const mostClassesShown = 30

// scoreLines gives a name and a value for each score. Counts of rows would not explain a weighted accuracy.
func scoreLines(s *scores.Scores, weighted bool) (lines [][]string) {
	if s.Accuracy != nil {
		accuracy := fmt.Sprintf("%.2f%%", 100**s.Accuracy)
		if !weighted {
			accuracy += fmt.Sprintf(" (%d of %d)", *s.Right, s.Rows)
		}
		lines = append(lines, []string{"accuracy", accuracy})
	}
	for _, score := range []struct {
		name, format string
		value        *float64
	}{
		{"log loss", "%.6g", s.LogLoss}, {"AUC", "%.6f", s.AUC},
		{"mean deviance", "%.6g", s.MeanDeviance}, {"RMSE", "%.6g", s.RMSE}, {"R²", "%.4f", s.R2},
	} {
		if score.value != nil {
			lines = append(lines, []string{score.name, fmt.Sprintf(score.format, *score.value)})
		}
	}
	return lines
}

func scoreReport(s *scores.Scores, classNames []string) string {
	text := table(append([][]string{{"scored", count(s.Rows, "row")}}, scoreLines(s, false)...))
	switch {
	case s.Confusion == nil:
		return text
	case len(classNames) > mostClassesShown:
		return text + "\n--json gives the confusion matrix.\n"
	}
	lines := [][]string{append([]string{`actual \ predicted`}, classNames...)}
	for k, counts := range s.Confusion {
		line := []string{classNames[k]}
		for _, rows := range counts {
			line = append(line, strconv.Itoa(rows))
		}
		lines = append(lines, line)
	}
	return text + "\n" + table(lines)
}
