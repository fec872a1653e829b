package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/atomicfile"
	"github.com/raphson-solvers/raphson/host/internal/checkpoint"
)

type streamFlags struct {
	checkpoint string
	every      saveInterval
	newRows    bool
	classes    []string
	maxIndex   int
}

func (f *streamFlags) register(command *cobra.Command) {
	flags := command.Flags()
	f.every.time = 10 * time.Second
	flags.StringVar(&f.checkpoint, "checkpoint", "", "read the data as a stream, save the run in this `file`, and resume from it if it exists")
	flags.Var(&f.every, "save-every", "how often a stream reports and saves: a time such as 5m, or a number of rows")
	flags.BoolVar(&f.newRows, "new-rows", false, "the input follows the checkpoint's rows, and does not repeat them")
	flags.StringSliceVar(&f.classes, "classes", nil, "all of a stream's `labels`, separated by commas (default: those of its first stretch)")
	flags.IntVar(&f.maxIndex, "max-index", 0, "the highest `index` in a stream of LIBSVM text (default: that of its first stretch)")
}

// A saveInterval is a time or a number of rows. The zero value is never.
type saveInterval struct {
	time time.Duration
	rows int64
}

func (i *saveInterval) Type() string { return "interval" }

func (i *saveInterval) String() string {
	if i.rows > 0 {
		return strconv.FormatInt(i.rows, 10)
	}
	return i.time.String()
}

func (i *saveInterval) Set(text string) error {
	if rows, err := strconv.ParseInt(strings.TrimSpace(strings.TrimSuffix(text, "rows")), 10, 62); err == nil && rows > 0 {
		*i = saveInterval{rows: rows}
	} else if length, err := time.ParseDuration(text); err == nil && length > 0 {
		*i = saveInterval{time: max(length, time.Millisecond)} // or no row would be read between saves
	} else {
		return errors.New("write a time such as 30s or 5m, or a number of rows such as 1000000")
	}
	return nil
}

// streamingMethod returns the method that is to read the data as a stream, or nil to have it read whole.
func (a *app) streamingMethod(ctx context.Context, f *fitFlags, paths []string) (*core.Info, error) {
	saves := f.given("checkpoint")
	if f.given("new-rows") && !saves {
		return nil, badFlag("new-rows", "it says how to resume; give the file to resume from with --checkpoint")
	}
	if saves || f.method != host.Auto && slices.ContainsFunc(paths, isPipe) {
		info, err := a.namedOrResumable(ctx, f)
		switch takes := slices.Contains(info.Takes, core.KindStream); {
		case err != nil:
			return nil, err
		case saves && (!takes || !info.Resumable):
			return nil, badFlag("checkpoint", "method %s cannot save and resume a stream; use --method wasna", info.Name)
		case takes && (saves || info.OnePass):
			return &info, nil
		}
	}
	for _, flag := range []string{"save-every", "classes", "max-index"} {
		if f.given(flag) {
			return nil, badFlag(flag, "it is for a stream; pipe the data to raphson fit - --method wasna, or add --checkpoint")
		}
	}
	return nil, nil
}

func isPipe(path string) bool {
	info, err := os.Stat(path)
	return path == "-" || err == nil && info.Mode()&os.ModeNamedPipe != 0
}

// namedOrResumable settles auto beforehand, since a saved state belongs to one method.
func (a *app) namedOrResumable(ctx context.Context, f *fitFlags) (core.Info, error) {
	if err := a.openHost(); err != nil {
		return core.Info{}, err
	}
	if i := slices.IndexFunc(a.builtIn, func(m core.Method) bool { return m.Info().Resumable }); f.method == host.Auto && i >= 0 {
		f.method = a.builtIn[i].Info().Name
	}
	return a.host.Info(ctx, f.method)
}

// checkForStream refuses what needs all the rows at once.
func (f *fitFlags) checkForStream(paths []string) error {
	const whole = "save the rows in a file, and fit that without --checkpoint"
	for _, refusal := range []struct {
		given        bool
		flag, reason string
	}{
		{f.given("cv"), "cv", "a stream is read only once; choose --l2 by the loss on rows not yet learned from, or "},
		{f.rows.balanced, "balanced", "a stream's shares of classes are not known beforehand; give a column of --weights, or "},
		{f.penalty.L1 > 0, "l1", "a stream takes only --l2; use that, or another method: "},
		{f.bounds.lower != nil, "lower", "a stream takes no bounds; use another method: "},
		{f.bounds.upper != nil, "upper", "a stream takes no bounds; use another method: "},
		{f.given("cluster"), "cluster", "a stream's errors know nothing of clusters; use --se, or another method: "},
	} {
		if refusal.given {
			return badFlag(refusal.flag, "%s%s", refusal.reason, whole)
		}
	}
	if err := f.cv.check(f.given); err != nil || !f.given("checkpoint") {
		return err
	}
	path := f.stream.checkpoint
	switch {
	case path == "-" || atomicfile.IsStream(path):
		return badFlag("checkpoint", "%s is no file that can be replaced and read again; name one", printable(path))
	case f.output != "" && (atomicfile.SamePlace(path, f.output) || atomicfile.SamePlace(path, f.output+unconvergedSuffix)):
		return badFlag("checkpoint", "%s is where -o saves the model; give each a file of its own", printable(path))
	}
	return checkDestination("checkpoint", path, paths)
}

// defining returns the flags that a resumed run must share, as a command would have them. Those
// that only say how the rows are written may change, since the rows themselves are compared.
func (f *fitFlags) defining(loss glm.Loss, penalty *glm.Penalty, options map[string]string) map[string]string {
	list := func(values []string) string {
		return strings.Join(slices.Compact(slices.Sorted(slices.Values(values))), ",")
	}
	var assignments []string
	for key, value := range options {
		assignments = append(assignments, key+"="+value)
	}
	described, parameter := describeLoss(loss)
	flags := map[string]string{
		"target": f.reading.Target, "drop": list(f.reading.Drop), "categorical": list(f.reading.Categorical),
		"weights": f.rows.weights, "offset": f.rows.offset, "exposure": f.rows.exposure,
		"loss": described.Name, "classes": list(f.stream.classes), "max-index": strconv.Itoa(f.stream.maxIndex),
		"no-intercept": strconv.FormatBool(f.noIntercept), "seed": strconv.FormatUint(f.seed, 10), "set": list(assignments),
	}
	if parameter != "" {
		flags[parameter] = fmt.Sprint(described.Parameter)
	}
	if penalty != nil && (penalty.L2 > 0 || linkOf(loss).HasProbabilities()) { // or else it is the default
		flags["l2"] = fmt.Sprint(penalty.L2)
	}
	maps.DeleteFunc(flags, func(flag, value string) bool {
		return value == "" || slices.Contains([]string{"max-index=0", "no-intercept=false", "seed=0"}, flag+"="+value)
	})
	for flag, value := range flags {
		flags[flag] = strings.ToValidUTF8(value, "?") // as JSON will keep it
	}
	return flags
}

// sameProblem says how a checkpoint's problem differs from that of the flags.
func sameProblem(saved *checkpoint.Checkpoint, method string, flags map[string]string) error {
	const wayOut = "give the same flags to resume, or another --checkpoint to start afresh"
	if saved.Method != method {
		return &core.InputError{Place: "it is from another problem", Cause: fmt.Sprintf(
			"it was made with --method %.60s, and this run has --method %s; %s", saved.Method, method, wayOut)}
	}
	spell := func(flags map[string]string, flag string) string {
		switch value, given := flags[flag]; {
		case !given:
			return "no --" + flag
		case flag == "l2" && value == "0":
			return "--l2 0 or --se"
		case flag == "no-intercept":
			return "--" + flag
		}
		return fmt.Sprintf("--%s %.200s", flag, flags[flag])
	}
	for _, flag := range slices.Concat(slices.Sorted(maps.Keys(saved.Flags)), slices.Sorted(maps.Keys(flags))) {
		if saved.Flags[flag] != flags[flag] {
			return &core.InputError{Place: "it is from another problem", Cause: fmt.Sprintf(
				"it was made with %s, and this run has %s; %s", spell(saved.Flags, flag), spell(flags, flag), wayOut)}
		}
	}
	return nil
}
