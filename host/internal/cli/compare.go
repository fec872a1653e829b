package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/atomicfile"
	"github.com/raphson-solvers/raphson/host/internal/chart"
	"github.com/raphson-solvers/raphson/host/internal/compare"
)

const compareHelp = `Run several methods on one problem, and print the passes and the time that each
takes to close the gap to the optimum, as medians over a few seeds. DATA and its
flags are those of raphson fit or, for a .eq file, --data or --rhs, of raphson solve.

The gap is (f − f*)/(f at the start − f*), where f is the objective, or the length
of a system's residuals, and f* is that of a point which passed the test of
optimality. Evaluating the gap is charged to no method.

Without --method, it runs every method and plugin that takes the problem, and of
the baselines lbfgs, agd and svrg. Ctrl-C reports the runs that have finished.

Exit codes: 0 compared, 3 interrupted or no optimum verified, 2 bad input or
usage, 1 other failure.`

const compareExample = `  raphson compare train.svm --plot gap.svg --traces gap.csv
  raphson compare train.svm --l1 1e-3 --method nim,nim:order=random,rsn,sag --seeds 5
  raphson compare decay.eq --data decay.csv --json`

// usualBaselines are compared when no method is named.
var usualBaselines = []string{"lbfgs", "agd", "svrg"}

func (a *app) compareCommand() *cobra.Command {
	var f compareFlags
	command := &cobra.Command{
		Use:     "compare DATA...",
		Short:   "Compare methods on one problem, in a table and a plot",
		Long:    compareHelp,
		Example: compareExample,
		Args:    needsData("DATA"),
		RunE: func(command *cobra.Command, args []string) error {
			if err := a.checkCompareFlags(&f, args); err != nil {
				return err
			}
			s, err := a.newSubject(&f, args)
			if err != nil {
				return err
			}
			return a.unlessInterrupted(a.compare(command.Context(), &f, s), "preparing the comparison", &f.solverFlags)
		},
	}
	f.register(command)
	return command
}

// A subject is a problem to compare methods on.
type subject struct {
	job
	name   string
	passes float64 // a run's budget by default

	// pose follows read.
	pose func(*compare.Plan) error

	// locate names the file in an error.
	locate func(error) error
}

func (a *app) newSubject(f *compareFlags, paths []string) (subject, error) {
	if f.isSystem(paths) {
		return systemSubject(f, paths)
	}
	job := &fitJob{flags: &f.fitFlags, paths: paths}
	f.reading.Allocator = a.allocator()
	pose := func(plan *compare.Plan) error {
		plan.Problem = func() (core.Problem, error) { return glm.New(job.data.X, job.data.Y, job.options) }
		return job.completeOptions()
	}
	var err error
	job.options, err = f.modelOptions()
	return subject{job: job, name: dataName(paths), passes: modelPasses, pose: pose, locate: job.inData}, err
}

func systemSubject(f *compareFlags, paths []string) (subject, error) {
	if len(paths) > 1 {
		return subject{}, &core.InputError{Place: fileName(paths[1]), Cause: "a system is one file; give a table with --data, or b with --rhs"}
	}
	if at := slices.IndexFunc(modelFlagNames, f.given); at >= 0 {
		return subject{}, badFlag(modelFlagNames[at], "it is for fitting a model, and %s is a system of equations", fileName(paths[0]))
	}
	job := &solveJob{path: paths[0], table: f.table, rightSide: f.rightSide, dialect: f.reading.Dialect}
	if job.dialect.Format == equationsFormat {
		job.dialect.Format = ""
	}
	pose := func(plan *compare.Plan) error {
		plan.Problem = func() (core.Problem, error) { return job.system.System, nil }
		plan.Settings.Start = job.system.start
		return nil
	}
	name := fileName(job.path)
	locate := func(err error) error { return fmt.Errorf("%s: %w", name, err) }
	return subject{job: job, name: name, passes: systemPasses, pose: pose, locate: locate}, nil
}

func (a *app) compare(ctx context.Context, f *compareFlags, s subject) error {
	settings, err := f.apply()
	if err != nil {
		return err
	}
	settings.MaxPasses, settings.TraceEvery = cmp.Or(settings.MaxPasses, s.passes), f.traceEvery
	if err := a.openHost(); err != nil {
		return err
	}
	plan := compare.Plan{Host: a.host, Seeds: f.seeds, Settings: settings, Timeout: time.Duration(f.timeout)}
	if plan.Entries, err = a.namedEntries(ctx, f.methods, settings.Options); err != nil {
		return err
	}
	progress := newProgress(ctx, a.stderr)
	defer progress.end()
	if err := s.read(ctx, progress.reading); err != nil {
		return err
	}
	progress.doing("finding the optimum")
	plan.Starting = func(entry compare.Entry, seed uint64) {
		progress.doing(fmt.Sprintf("running %.40s with seed %d", printable(entry.Label), seed))
	}
	if err := s.pose(&plan); err != nil {
		return s.locate(err)
	}
	var passedOver []string
	if plan.Entries == nil {
		problem, err := plan.Problem()
		if err != nil {
			return s.locate(err)
		}
		plan.Entries, passedOver = a.usualEntries(ctx, problem)
		if err := a.shareOptions(ctx, plan.Entries, settings.Options); err != nil {
			return err
		}
	}
	comparison, err := compare.Run(ctx, plan)
	if err != nil {
		return s.locate(err)
	}
	progress.end()
	report := compareReport{Comparison: comparison, plan: plan, name: s.name, goals: f.goals, interrupted: ctx.Err() != nil}
	return a.reportComparison(report, f, slices.Concat(a.folderWarnings, passedOver, s.warnings()))
}

func (a *app) usualEntries(ctx context.Context, p core.Problem) (entries []compare.Entry, warnings []string) {
	listings, faults := a.host.Methods(ctx)
	methods, baselines := a.splitBaselines(listings)
	baselines = slices.DeleteFunc(baselines, func(b host.Listing) bool { return !slices.Contains(usualBaselines, b.Name) })
	for _, listing := range slices.Concat(methods, baselines) {
		if listing.Default && listing.Accepts(p) == nil {
			entries = append(entries, compare.Entry{Label: listing.Name, Method: listing.Name, Options: map[string]string{}})
		}
	}
	for _, fault := range faults {
		warnings = append(warnings, fault.Error())
	}
	return entries, warnings
}

// reportComparison prints before it saves, so that a file that cannot be written does not cost the table.
func (a *app) reportComparison(r compareReport, f *compareFlags, warnings []string) (err error) {
	warnings = append([]string{}, slices.Concat(warnings, r.warnings())...)
	a.warn(warnings)
	if f.json {
		err = writeJSON(a.stdout, r.json(warnings))
	} else {
		err = write(a.stdout, r.summary())
	}
	if !slices.ContainsFunc(r.Outcomes, func(o compare.Outcome) bool { return o.Err == nil }) {
		return cmp.Or(err, fmt.Errorf("no method ran: %w", r.Outcomes[0].Err))
	}
	if f.traces != "" {
		err = errors.Join(err, atomicfile.Write(f.traces, r.WriteTraces))
	}
	if f.plot != "" {
		err = errors.Join(err, chart.Save(f.plot, r.AgainstPasses(r.name), r.AgainstTime(r.name)))
	}
	if err == nil && (r.interrupted || !r.Reference.Verified) {
		return errStoppedShort
	}
	return err
}
