package cli

import (
	"context"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/chart"
	"github.com/raphson-solvers/raphson/host/internal/compare"
)

const (
	mostSeeds = 1000

	// The budget of a run, unless the flags give another.
	compareTimeout = 10 * time.Second
	modelPasses    = 200
	systemPasses   = 10000

	equationsFormat = "eq"
)

// modelFlagNames are the flags of fit that say what is minimized.
var modelFlagNames = []string{
	"target", "drop", "categorical", "missing", "loss", "power", "delta", "l1", "l2", "no-intercept",
	"weights", "offset", "exposure", "balanced", "lower", "upper",
}

type compareFlags struct {
	fitFlags         // those of the problem and the solver
	table, rightSide string
	methods          []string
	seeds            int
	goals            []float64
	traceEvery       float64
	plot, traces     string
}

func (f *compareFlags) register(command *cobra.Command) {
	fit := new(cobra.Command)
	f.fitFlags.register(fit)
	flags := command.Flags()
	flags.SortFlags, f.given, f.timeout = false, flags.Changed, duration(compareTimeout)
	share := func(names ...string) {
		for _, name := range names {
			flags.AddFlag(fit.Flag(name))
		}
	}
	flags.StringSliceVar(&f.methods, "method", nil,
		"`methods` to compare, separated by commas, each as name, name@version or name:key=value:key=value")
	flags.StringArrayVar(&f.set, "set", nil, "an option for every method that has it, as `key=value`; may be repeated")
	flags.IntVar(&f.seeds, "seeds", 3, "the `number` of runs of each method")
	flags.Uint64Var(&f.seed, "seed", 0, "the first of the seeds")
	flags.Float64SliceVar(&f.goals, "gaps", []float64{1e-2, 1e-4, 1e-6, 1e-8, 1e-10}, "the table's `gaps`, separated by commas")
	flags.Lookup("gaps").DefValue = "1e-2,1e-4,1e-6,1e-8,1e-10"
	flags.StringVar(&f.plot, "plot", "", "draw the gap against passes and against time in this .svg or .png `file`")
	flags.StringVar(&f.traces, "traces", "", "write every run's trace to this CSV `file`")
	flags.Float64Var(&f.traceEvery, "trace-every", 0.25, "the least `passes` between the samples of a trace")
	flags.Float64Var(&f.maxPasses, "max-passes", 0, "stop a run after this many passes (default 200, or 10000 for a system)")
	flags.Var(&f.timeout, "timeout", "stop a run after this much of its own time; 0 is no limit")
	share("tol", "threads", "json")
	share(modelFlagNames...)
	flags.StringVar(&f.table, "data", "", "a `table` whose columns the equations name")
	flags.StringVar(&f.rightSide, "rhs", "", "the right-hand side b of Ax = b, as a Matrix Market `file`")
	registerDialect(command, &f.reading.Dialect)
	flags.Lookup("format").Usage += "; or " + equationsFormat + " for equations"
}

// isSystem reports whether the arguments are solve's rather than fit's.
func (f *compareFlags) isSystem(paths []string) bool {
	return f.given("data") || f.given("rhs") || f.reading.Format == equationsFormat ||
		f.reading.Format == "" && strings.EqualFold(filepath.Ext(paths[0]), "."+equationsFormat)
}

// checkCompareFlags also puts the goals in order.
func (a *app) checkCompareFlags(f *compareFlags, paths []string) error {
	switch {
	case f.seeds < 1 || f.seeds > mostSeeds:
		return badFlag("seeds", "%d is not from 1 to %d", f.seeds, mostSeeds)
	case !(f.traceEvery > 0):
		return badFlag("trace-every", "%g is not a positive number of passes", f.traceEvery)
	case f.given("method") && len(f.methods) == 0:
		return badFlag("method", "it is empty; raphson methods lists the names")
	case f.plot != "" && f.traces != "" && sameDestination(f.plot, f.traces):
		return badFlag("traces", "%s is where the plot goes; give another name", printable(f.traces))
	}
	for _, goal := range f.goals {
		if !(goal > 0 && goal < 1) {
			return badFlag("gaps", "%g is not between 0 and 1", goal)
		}
	}
	slices.Sort(f.goals)
	f.goals = slices.Compact(f.goals)
	slices.Reverse(f.goals)

	if err := chart.CheckName(f.plot); err != nil && f.given("plot") {
		return badFlag("plot", "%v", err)
	}
	for _, flag := range [][2]string{{"plot", f.plot}, {"traces", f.traces}} {
		switch name, path := flag[0], flag[1]; {
		case !f.given(name):
		case path == "" || a.isStandardOutput(path):
			return badFlag(name, "the table goes to standard output, so give a file's name")
		default:
			if err := checkDestination(name, path, append([]string{f.table, f.rightSide}, paths...)); err != nil {
				return err
			}
		}
	}
	return nil
}

// namedEntries returns those of --method. A mistake in one is an error, and a broken plugin is not.
func (a *app) namedEntries(ctx context.Context, texts []string, shared map[string]string) (entries []compare.Entry, err error) {
	for _, text := range texts {
		entry, err := compare.ParseEntry(text)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(entries, func(e compare.Entry) bool { return e.Label == entry.Label }) {
			return nil, badFlag("method", "%.60q is there twice; --seeds repeats a method", entry.Label)
		}
		if err := a.host.Validate(ctx, entry.Method, core.Settings{Options: entry.Options}); is[*core.InputError](err) {
			return nil, err
		}
		entries = append(entries, entry)
	}
	return entries, a.shareOptions(ctx, entries, shared)
}

// shareOptions gives each option of --set to the entries that take it and have not set it themselves.
func (a *app) shareOptions(ctx context.Context, entries []compare.Entry, shared map[string]string) error {
	if len(shared) == 0 || len(entries) == 0 {
		return nil
	}
	listings, _ := a.host.Methods(ctx) // a broken plugin's own line tells of it
	for _, key := range slices.Sorted(maps.Keys(shared)) {
		var known []string
		for _, entry := range entries {
			var names []string
			for _, option := range optionsOf(listings, entry.Method) {
				names = append(names, option.Name)
			}
			known = append(known, names...)
			if _, own := entry.Options[key]; own || !slices.Contains(names, key) {
				continue
			}
			entry.Options[key] = shared[key]
			if err := a.host.Validate(ctx, entry.Method, core.Settings{Options: entry.Options}); is[*core.InputError](err) {
				return err
			}
		}
		if slices.Sort(known); !slices.Contains(known, key) {
			return core.UnknownName("option", key, slices.Compact(known))
		}
	}
	return nil
}
