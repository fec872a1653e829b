package cli

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

// say writes a line on standard error, above a terminal's line of progress.
func (job *streamJob) say(line string) {
	job.progress.interject(func() {
		_, _ = fmt.Fprintf(job.app.stderr, "%.1f s: %s\n", time.Since(job.began).Seconds(), indented(line)) // progress may be lost
	})
}

// sayInterval also gives each warning the first time that it is met, since the end may never come.
func (job *streamJob) sayInterval(s *snapshot) {
	job.say(s.line())
	for _, warning := range s.warnings[:s.aboutRows] {
		kind := strings.Join(strings.FieldsFunc(strings.ReplaceAll(warning, " rows", " row"), unicode.IsDigit), "")
		if !job.warned[kind] {
			job.warned[kind] = true
			job.say("so far: " + warning)
		}
	}
}

// line is what an interval reports.
func (s *snapshot) line() string {
	line := count(int(s.rows), "row")
	if s.lack != nil {
		return fmt.Sprintf("%s, and no model yet: %v", line, s.lack)
	}
	if s.Progressive.Weight > 0 {
		line += ", " + s.lossText()
	}
	if !s.Status.Solved() {
		line += fmt.Sprintf("; no model is saved, since %s %s", s.Method, s.Reason)
	}
	return line
}

func (s *snapshot) lossText() string {
	return fmt.Sprintf("mean loss %.6g overall and %.6g recently, on rows not yet learned from", s.Progressive.Overall, s.Progressive.Recent)
}

// noResult reports a run that ctx ended before there was a model.
func (job *streamJob) noResult(ctx context.Context, lines int, lack error) error {
	job.progress.end()
	var o outcome
	o.Method, o.Optimality, o.seconds.Read = job.method.Name, 1, time.Since(job.began).Seconds()
	o.Status, o.Reason = stopReason(ctx)
	if o.Reason += " after " + count(lines, "line") + ", so there is no result"; lack != nil {
		o.Reason += ": " + lack.Error()
	}
	o.warnings = []string{o.Method + " " + o.Reason}
	if job.app.warn(o.warnings); job.flags.json {
		if err := writeJSON(job.app.stdout, o.json()); err != nil {
			return err
		}
	}
	return errStoppedShort
}

func (job *streamJob) report() (err error) {
	s := job.final
	if job.data, err = dataset.Outline(s.definition.Schema); err != nil {
		return err
	}
	job.model, job.savedAs, job.diagnosis.Digits = s.model, s.savedAs, math.NaN()
	if job.data.Labels = s.definition.Labels; job.data.Labels == nil {
		job.model.Classes = s.definition.Classes
	}
	job.notes = slices.Concat(s.warnings, job.notes)
	if err := job.findStreamErrors(); err != nil {
		return err
	}
	o := outcome{Result: s.Result}
	o.seconds = seconds{Read: job.learningBegan.Sub(job.began).Seconds(), Solve: time.Since(job.learningBegan).Seconds()}
	return job.app.report(job, o, job.flags.json)
}

// findStreamErrors goes by the status of the model, to which an interruption makes no difference.
func (job *streamJob) findStreamErrors() error {
	s := job.final
	if s.Covariance != nil && s.definition.Fit.Status == string(core.Estimated) {
		stdErrors, err := s.stream.StdErrors(s.Covariance)
		if err != nil {
			return err
		}
		job.stdErrors = &stdErrors
	}
	if !job.flags.inference.wanted {
		return nil
	}
	err := job.checkErrorsHold(core.Status(s.definition.Fit.Status))
	if err == nil && job.stdErrors == nil {
		err = noStdErrors("the method gave none (it %s)", s.Reason)
	} else if err == nil {
		job.table = job.methodTable()
	}
	warnings, err := asWarning(err)
	job.notes = append(job.notes, warnings...)
	return err
}

func (job *streamJob) summary(o outcome) string {
	s := job.final
	lines := [][]string{{"data", job.describeData(int(s.rows), dataset.FeaturesOf(s.definition.Schema))}, {"minimized", job.objective()}}
	if lines = append(lines, o.lines()...); s.Progressive.Weight > 0 {
		lines = append(lines, []string{"stream", s.lossText()})
	}
	if path := job.flags.stream.checkpoint; job.resumedRows > 0 {
		lines = append(lines, []string{"checkpoint", fmt.Sprintf("%s, resumed after %s", path, count(int(job.resumedRows), "row"))})
	} else if path != "" {
		lines = append(lines, []string{"checkpoint", path})
	}
	if job.savedAs != "" && job.saver.stdout == nil {
		lines = append(lines, []string{"model", "saved as " + job.savedAs})
	}
	if job.table != nil {
		return table(lines) + "\n" + job.allCoefficients()
	}
	return table(lines) + "\n" + job.largestCoefficients()
}

type streamJSON struct {
	ProgressiveLoss nullable `json:"progressive_loss"`
	RecentLoss      nullable `json:"recent_loss"`
	Checkpoint      string   `json:"checkpoint"`
	ResumedRows     int64    `json:"resumed_rows"`
}

func (job *streamJob) writeJSON(a *app, o outcome) error {
	s, report := job.final, job.json(o)
	report.Rows, report.streamJSON = int(s.rows), &streamJSON{
		ProgressiveLoss: nullable(s.Progressive.Overall), RecentLoss: nullable(s.Progressive.Recent),
		Checkpoint: job.flags.stream.checkpoint, ResumedRows: job.resumedRows,
	}
	if s.Progressive.Weight == 0 {
		report.ProgressiveLoss, report.RecentLoss = nullable(math.NaN()), nullable(math.NaN())
	}
	return writeJSON(a.stdout, report)
}
