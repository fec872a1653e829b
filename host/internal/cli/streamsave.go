package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/internal/atomicfile"
	"github.com/raphson-solvers/raphson/host/internal/checkpoint"
	"github.com/raphson-solvers/raphson/host/internal/linear"
	"github.com/raphson-solvers/raphson/host/model"
)

// A snapshot is the model of a stream's rows so far.
type snapshot struct {
	solved
	rows       int64
	model      glm.Model
	definition model.Definition
	warnings   []string
	// aboutRows counts the first warnings, which are the reader's. Further rows may remove the others.
	aboutRows int
	savedAs   string
	// lack says why there is no model yet, in a snapshot that is not the last.
	lack error
}

// takeSnapshot fails if the rows that wait cannot be learned from.
func (l *learner) takeSnapshot(ctx context.Context, feed *feed, last bool) (*snapshot, error) {
	s := &snapshot{rows: l.rows(), warnings: slices.Concat(l.Warnings, feed.current.warnings)}
	s.aboutRows = len(s.warnings)
	fit, order, err := l.withWaiting(ctx, last)
	if err != nil && !errors.Is(err, errNoRowsYet) {
		return nil, err
	}
	if s.lack = err; s.lack == nil {
		s.solved = *fit
		s.model, s.lack = fit.stream.Model(fit.X)
	}
	if s.lack != nil {
		return s, nil //nolint:nilerr // later rows may yet give a model
	}
	s.sumUp()
	s.judgeOrder(order, l.classes().names(), l.options.Loss)
	if l.Classes() > 0 && s.model.Penalty.L2 == 0 {
		s.judgeSeparation(order)
	}
	if rowsPerFeature := int64(4); s.rows < rowsPerFeature*int64(l.width+1) {
		s.warnings = append(s.warnings, fmt.Sprintf("one pass gives a rough model from so few rows for %s; fit them with another --method, and no --checkpoint",
			count(l.width, "feature")))
	}
	d := l.Form
	d.L2, d.Coefficients, d.Intercepts = s.model.Penalty.L2, s.model.Coefficients, s.model.Intercepts
	d.Fit = model.Fit{
		Method: s.Method, Version: s.Version, Status: string(s.Status), Optimality: s.Optimality, Tolerance: l.job.flags.tolerance,
		Objective: s.Objective, Passes: s.Passes, Rows: s.rows, Seed: l.job.flags.seed,
	}
	s.definition = d
	return s, nil
}

// saveModel saves a snapshot, if -o asks for that. The last must have a model.
func (l *learner) saveModel(s *snapshot, last bool) error {
	if s.lack != nil && last {
		return l.inData(s.lack)
	} else if s.lack != nil {
		return nil //nolint:nilerr // later rows may yet give a model
	}
	m, err := model.New(s.definition)
	if err == nil {
		err = s.save(m, l.job, last)
	}
	if err != nil {
		return fmt.Errorf("saving the model: %w", err)
	}
	return nil
}

func (l *learner) saveCheckpoint() error {
	if !l.keepsCheckpoint() || l.rows() <= l.savedRows {
		return nil
	}
	if err := l.Save(l.job.flags.stream.checkpoint); err != nil {
		return fmt.Errorf("saving the checkpoint: %w; the last that was saved is whole, so remove the cause and resume", err)
	}
	l.savedRows = l.rows()
	return nil
}

func (l *learner) afterSaving(cause error) error {
	if !l.keepsCheckpoint() || l.savedRows == 0 {
		return cause
	}
	return fmt.Errorf("%w\nThe checkpoint holds %s before that", cause, count(int(l.savedRows), "row"))
}

// sumUp speaks of the whole stream, where the method's last run had only a part.
func (s *snapshot) sumUp() {
	if s.Passes = 1; !linear.Finite(s.Objective) { // a method need not estimate it, and JSON has no NaN
		s.Objective = 0
	}
	if s.Status.Solved() {
		s.restate(core.Estimated, "reached the end of the data")
	}
}

// restate keeps what the method has added to its reason, such as why it gives no standard errors.
func (s *snapshot) restate(status core.Status, reason string) {
	_, added, found := strings.Cut(s.Reason, "; ")
	if s.Status, s.Reason = status, reason+" after "+count(int(s.rows), "row"); found {
		s.Reason += "; " + added
	}
}

// stopped says that ctx ended the run. The model is that of a stream which ends there. The snapshot may be nil.
func (s *snapshot) stopped(ctx context.Context) *snapshot {
	if s != nil && s.Status.Solved() {
		s.restate(stopReason(ctx))
	}
	return s
}

// judgeOrder doubts an estimate from rows that did not come in random order. Least squares is exact in any.
func (s *snapshot) judgeOrder(order checkpoint.Order, classes []string, loss glm.Loss) {
	const noticeable, sorted, lopsided = 0.1, 0.5, 0.25
	if _, exact := loss.(glm.Squared); exact || !s.Status.Solved() {
		return
	}
	var absent []string
	oddest, skew := "", 0.0
	for k, class := range classes {
		if order.Targets[k].Sum == 0 {
			absent = append(absent, class)
		} else if lateness := order.Lateness(k) - 0.5; math.Abs(lateness) >= math.Abs(skew)-1e-9 {
			oddest, skew = class, lateness
		}
	}
	if absent != nil {
		s.warnings = append(s.warnings, "some classes have no rows: "+some(absent))
	}
	switch grouping := order.Grouping(); {
	case absent != nil && len(classes)-len(absent) < 2:
		s.Status, s.Reason = core.Stalled, "has seen rows of one class only; if the stream is sorted, "+shuffleAdvice
	case grouping > sorted && math.Abs(skew) > lopsided:
		s.Status, s.Reason = core.Stalled, "was given rows that are sorted by class, from which one pass makes a poor model; "+shuffleAdvice
	case grouping > noticeable:
		s.warnings = append(s.warnings, fmt.Sprintf("the rows seem sorted or grouped by target, since its batch explains %.0f%% of its variance: "+
			"the model may be poor, and the loss too low; %s", 100*grouping, shuffleAdvice))
	case math.Abs(skew) > lopsided:
		when := map[bool]string{false: "early", true: "late"}[skew > 0]
		s.warnings = append(s.warnings, fmt.Sprintf("the rows of class %s come mostly %s in the stream, so the model may be poor; "+
			"if they are sorted, %s", some([]string{oddest}), when, shuffleAdvice))
	}
}

// judgeSeparation can only suspect it, since the rows are gone. It is for a classifier with no penalty.
func (s *snapshot) judgeSeparation(order checkpoint.Order) {
	const negligible = 0.01
	if s.Status.Solved() && s.Progressive.Weight > 0 && s.Progressive.Recent < negligible*order.Entropy() {
		s.warnings = append(s.warnings, "the classes are predicted almost without error, so they may be separated, and then the coefficients "+
			"grow without limit and their standard errors mean nothing; add a penalty with --l2")
	}
}

// save writes only the last model to what cannot be replaced, and keeps a doubtful one from the place of a good one.
func (s *snapshot) save(m *model.Model, job *streamJob, last bool) error {
	to := job.saver
	switch {
	case to == nil || !last && (to.stdout != nil || atomicfile.IsStream(to.path)):
		return nil
	case to.stdout != nil:
		s.savedAs = to.path
		return m.Write(to.stdout)
	case s.Status.Solved() || atomicfile.IsStream(to.path):
		s.savedAs = to.path
		return m.Save(to.path)
	case !last:
		return nil
	}
	s.savedAs = to.path + unconvergedSuffix
	s.warnings = append(s.warnings, fmt.Sprintf("the last model is saved as %s, and not as %s", s.savedAs, to.path))
	if err := checkDestination("output", s.savedAs, job.paths); err != nil {
		return err
	}
	return m.Save(s.savedAs)
}
