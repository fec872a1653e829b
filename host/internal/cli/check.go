package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/conformance"
	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/pluginfile"
)

const checkHelp = `Run the conformance suite against the plugin in the file PLUGIN, and print a
table of problem by check. The plugin runs with your rights. A call that takes
more than 30 seconds fails its check and ends the suite.

Exit codes: 0 passed, 1 failed, 2 bad usage.`

// startCheck stands beside the suite's checks for a plugin that does not start.
const startCheck = "start"

type checkFlags struct {
	timeout duration
	json    bool
}

func (a *app) checkCommand() *cobra.Command {
	var f checkFlags
	command := &cobra.Command{
		Use:     "check PLUGIN",
		Short:   "Check that a plugin keeps the contract of a method",
		Long:    checkHelp,
		Example: "  raphson check bin/raphson-method-nim\n  raphson check raphson-method-mine --json",
		Args:    needs("PLUGIN"),
		RunE: func(command *cobra.Command, args []string) error {
			return a.check(command.Context(), args[0], f)
		},
	}
	command.Flags().Var(&f.timeout, "timeout", "fail the check that is running after this long, such as 90s or 5m")
	command.Flags().BoolVar(&f.json, "json", false, "print one JSON object")
	return command
}

func (a *app) check(ctx context.Context, file string, f checkFlags) error {
	pins, err := pluginfile.ParsePins(a.plugins.SHA256)
	if err != nil {
		return err
	}
	path, err := pluginPath(file)
	if err != nil {
		return err
	}
	if limit := time.Duration(f.timeout); limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, limit, fmt.Errorf("the time limit of %v ran out", limit))
		defer cancel()
	}
	report := checkPlugin(ctx, path, pins)
	a.warn(report.Warnings)
	if f.json {
		err = writeJSON(a.stdout, report)
	} else {
		err = write(a.stdout, report.summary())
	}
	if err == nil && !report.Passed {
		return fmt.Errorf("%s failed the checks: %s", path, join(report.FailedChecks))
	}
	return err
}

// pluginPath is absolute, so that a bare name is never looked up in PATH.
func pluginPath(file string) (string, error) {
	info, err := os.Stat(file)
	if onPath, ok := errors.AsType[*fs.PathError](err); ok {
		return "", &core.InputError{Place: file, Cause: onPath.Err.Error() + "; give the path of a plugin's file"}
	}
	if err == nil && info.IsDir() {
		return "", &core.InputError{Place: file, Cause: "it is a folder; give the path of one plugin's file"}
	}
	return filepath.Abs(file)
}

func checkPlugin(ctx context.Context, path string, pins pluginfile.Pins) checkJSON {
	report, began := checkJSON{Plugin: path, Warnings: []string{}}, time.Now()
	if method, err := pluginfile.Open(ctx, path, pins); err != nil {
		report.Outcomes = []conformance.Outcome{{Check: startCheck, Verdict: conformance.Failed, Message: err.Error()}}
	} else {
		info := method.Info()
		report.Method, report.Version, report.Report = info.Name, info.Version, conformance.Check(ctx, method)
		for _, err := range []error{pluginfile.Match(path, info), method.Close()} {
			if err != nil {
				report.Warnings = append(report.Warnings, err.Error())
			}
		}
	}
	report.FailedChecks = distinct(report.with(conformance.Failed), checkOf)
	report.Passed, report.Seconds = len(report.FailedChecks) == 0, time.Since(began).Seconds()
	return report
}
