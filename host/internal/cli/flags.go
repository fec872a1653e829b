package cli

import (
	"context"
	"errors"
	"math"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host"
)

const mostThreads = 1024

// solverFlags are the flags of every command that runs a method.
type solverFlags struct {
	method    string
	set       []string
	tolerance float64
	maxPasses float64
	timeout   duration
	seed      uint64
	threads   int
	json      bool
	given     func(flag string) bool
}

func (f *solverFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.SortFlags, f.given = false, flags.Changed
	flags.StringVar(&f.method, "method", host.Auto, "the method's `name`, or name@version; raphson methods lists them")
	flags.StringArrayVar(&f.set, "set", nil, "one of the method's options, as `key=value`; may be repeated")
	flags.Float64Var(&f.tolerance, "tol", core.DefaultTolerance, "the optimality that counts as converged")
	flags.Float64Var(&f.maxPasses, "max-passes", 0, "stop after this many passes over the rows (default 1000, or 100000 for a system)")
	flags.Var(&f.timeout, "timeout", "stop solving after this long, such as 90s or 5m")
	flags.Uint64Var(&f.seed, "seed", 0, "the seed of every random choice")
	flags.IntVar(&f.threads, "threads", 0, "threads to use, which does not change the result (default: one a core)")
	flags.BoolVar(&f.json, "json", false, "print one JSON object")
}

// apply checks the flags, sets the number of threads, and returns the settings.
func (f *solverFlags) apply() (core.Settings, error) {
	settings := core.Settings{Tolerance: f.tolerance, MaxPasses: f.maxPasses, Seed: f.seed, Options: map[string]string{}}
	switch {
	case !(f.tolerance > 0 && f.tolerance < 1):
		return settings, badFlag("tol", "%g is not between 0 and 1", f.tolerance)
	case !(f.maxPasses > 0) && f.given("max-passes"):
		return settings, badFlag("max-passes", "%g is not a positive number", f.maxPasses)
	case f.threads < 0 || f.threads > mostThreads:
		return settings, badFlag("threads", "%d is not between 1 and %d", f.threads, mostThreads)
	}
	for _, assignment := range f.set {
		key, value, ok := strings.Cut(assignment, "=")
		if !ok {
			return settings, badFlag("set", "%q has no value; write key=value", assignment)
		}
		settings.Options[strings.TrimSpace(key)] = strings.TrimSpace(value)
	}
	runtime.GOMAXPROCS(f.threads) // 0 changes nothing
	return settings, nil
}

// limit returns a context that ends at the timeout.
func (f *solverFlags) limit(ctx context.Context) (context.Context, context.CancelFunc) {
	if f.timeout == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, time.Duration(f.timeout))
}

// A duration is a flag that takes Go's durations, and a bare number as seconds.
type duration time.Duration

func (d *duration) Type() string { return "duration" }

func (d *duration) String() string {
	if *d == 0 {
		return "0"
	}
	return time.Duration(*d).String()
}

func (d *duration) Set(text string) error {
	parsed, err := time.ParseDuration(text)
	if seconds, numberErr := strconv.ParseFloat(text, 64); numberErr == nil && seconds >= 0 {
		parsed, err = time.Duration(math.Ceil(min(seconds, 1e9)*1e9)), nil
	}
	if err != nil || parsed < 0 {
		return errors.New("write a time such as 90s or 5m")
	}
	*d = duration(parsed)
	return nil
}
