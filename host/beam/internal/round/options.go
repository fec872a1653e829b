package round

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/log"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/runners/dataflow" // each registers itself and its options
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/runners/direct"   //nolint:staticcheck // no other runner opens no socket
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/runners/flink"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/runners/prism"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/runners/spark"
	"github.com/spf13/pflag"

	"github.com/raphson-solvers/raphson/core"
)

const locationFlag = "temp_location"

// runnerNames are those that Beam has registered. It ends the process for any other.
var runnerNames = []string{"direct", "prism", "flink", "spark", "dataflow", "universal", "portable"}

// shown are the options of Beam's that the help lists, in this command's words.
var shown = map[string]string{
	"runner":           "the Beam runner's `name`: direct (in this process; the default), prism, flink, spark, dataflow or universal",
	"endpoint":         "the `address` of a Flink, Spark or other job service",
	"environment_type": "the `kind` of place where workers run: DOCKER, PROCESS, EXTERNAL or LOOPBACK",
	locationFlag:       "a `folder` for each round's result, which the workers and this machine can both reach",
}

// refused are the options that would return before a round has its result.
var refused = []string{"async", "execute_async", "dry_run", "template_location", "update"}

// An option sets one of Beam's by way of package flag, from which Beam learns which were given.
type option struct{ *flag.Flag }

func (o option) String() string        { return o.Value.String() }
func (o option) Set(text string) error { return flag.Set(o.Name, text) }
func (o option) Type() string          { return "option" }

// RegisterOptions adds all of Beam's to a command's flags.
func RegisterOptions(flags *pflag.FlagSet) {
	flag.VisitAll(func(own *flag.Flag) {
		if flags.Lookup(own.Name) != nil || own.Name == "worker" {
			return
		}
		added := pflag.PFlagFromGoFlag(own)
		added.Value, added.Shorthand, added.Usage, added.Hidden = option{own}, "", shown[own.Name], shown[own.Name] == ""
		flags.AddFlag(added)
	})
}

// ServeIfWorker does not return if a runner has started this process as one of its workers.
func ServeIfWorker(args []string) {
	if len(args) > 0 && slices.Contains([]string{"-worker", "-worker=true"}, strings.Replace(args[0], "--", "-", 1)) {
		os.Stdout = os.Stderr // Beam prints notes there, and a local worker shares it with the report
		flag.Parse()
		beam.Init()
	}
}

var initBeam = sync.OnceFunc(beam.Init)

// prismWarning is given before Prism's job server starts.
const prismWarning = "the prism runner's job server listens on every network interface with no authentication, " +
	"so anyone who can reach this machine can run code on it until the fit ends; use it only on a network that you trust"

func optionError(name, format string, args ...any) error {
	return &core.InputError{Place: "--" + name, Cause: fmt.Sprintf(format, args...)}
}

// NewRunner returns the one that Beam's options describe. It calls warn at once with what must not wait for the report.
func NewRunner(ctx context.Context, verbose bool, warn func(string)) (*Runner, error) {
	r := &Runner{name: strings.TrimSuffix(strings.ToLower(cmp.Or(*runners.Runner, "direct")), "runner"), jobName: *jobopts.JobName}
	if !slices.Contains(runnerNames, r.name) {
		return nil, core.UnknownName("runner", *runners.Runner, runnerNames)
	}
	for _, name := range refused {
		if given := flag.Lookup(name); given.Value.String() != given.DefValue {
			return nil, optionError(name, "each round is a job whose result the next one needs; leave it out")
		}
	}
	ownServer := r.name == "prism" && *jobopts.Endpoint == ""
	r.inProcess = r.name == "direct" || jobopts.IsLoopback() || ownServer && *jobopts.EnvironmentType == ""
	r.location = flag.Lookup(locationFlag).Value.String()
	switch {
	case r.name == "direct" && *jobopts.Endpoint != "":
		return nil, optionError("endpoint", "the direct runner uses no job service; add --runner flink, spark or universal")
	case *jobopts.Endpoint == "" && !slices.Contains([]string{"direct", "prism", "dataflow"}, r.name):
		return nil, optionError("endpoint", "the %s runner needs the address of its job service, such as localhost:8099", r.name)
	case r.location == "" && !r.inProcess:
		return nil, optionError(locationFlag, "workers return each round's result in a file; give a folder that they and this machine can both reach")
	}
	if err := r.checkLocation(ctx); err != nil {
		r.Close()
		return nil, optionError(locationFlag, "it cannot be written: %v", err)
	}
	// Beam would compile a worker from source that is not there.
	if self, err := os.Executable(); err == nil && *jobopts.WorkerBinary == "" && !r.inProcess {
		if *jobopts.WorkerBinary = self; runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
			return nil, optionError("worker_binary", "give a build of raphson-beam for the workers' system, which is most often linux/amd64")
		}
	}
	if ownServer {
		warn(prismWarning)
	}
	if log.LogLevel = "error"; verbose {
		log.LogLevel = "info"
	}
	initBeam()
	return r, nil
}

// checkLocation fails before a round is paid for.
func (r *Runner) checkLocation(ctx context.Context) (err error) {
	if r.location == "" {
		return nil
	}
	if isLocal(r.location) {
		if r.location, err = filepath.Abs(r.location); err != nil {
			return err
		}
		if _, err := os.Stat(r.location); err != nil { // Beam would make the folder, and leave it
			return err
		}
	}
	probe := r.temporaryName()
	err = r.write(ctx, probe, nil)
	r.discard(ctx, probe, err == nil)
	return err
}
