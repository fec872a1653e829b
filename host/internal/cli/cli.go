// Package cli is the raphson command.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

const version = "v0.1.0"

const (
	exitSolved       = 0
	exitFailure      = 1
	exitBadInput     = 2
	exitStoppedShort = 3
)

// errStoppedShort ends a command that has reported its result already.
var errStoppedShort = errors.New("stopped short")

// An app is what the commands share.
type app struct {
	builtIn        []core.Method
	plugins        host.Plugins // as the flags give them
	host           *host.Host   // nil until a command opens it
	folderWarnings []string
	stdout, stderr io.Writer
	running        bool // the arguments were understood
}

// Run runs the command line with the given built-in methods, and returns the exit code.
func Run(args []string, stdout, stderr io.Writer, methods ...core.Method) int {
	a := &app{builtIn: methods, stdout: stdout, stderr: stderr}
	return a.execute(a.rootCommand, args)
}

func (a *app) execute(newRoot func() *cobra.Command, args []string) int {
	endings := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		endings = append(endings, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), endings...)
	defer stop()
	context.AfterFunc(ctx, stop) // so that a second Ctrl-C kills

	defer a.closeHost()
	root := newRoot()
	root.SetArgs(append([]string{}, args...)) // to cobra, nil is os.Args
	command, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return exitSolved
	case errors.Is(err, errStoppedShort):
		return exitStoppedShort
	case !a.running:
		a.complain(fmt.Errorf("%w\nSee %s --help", err, command.CommandPath()))
		return exitBadInput
	}
	a.complain(withPluginHint(err))
	return exitCode(err)
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "raphson",
		Short:         "Randomized Newton solvers",
		Version:       version,
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRun: func(*cobra.Command, []string) {
			a.running = true
		},
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.AddCommand(a.fitCommand(), a.predictCommand(), a.solveCommand(), a.compareCommand(), a.methodsCommand())
	a.registerPluginFlags(root)
	root.AddCommand(a.checkCommand())
	a.registerCompletions(root)
	return root
}

func (a *app) complain(err error) {
	_, _ = fmt.Fprintf(a.stderr, "raphson: %s\n", printableLines(err.Error())) // there is nowhere else to report to
}

func (a *app) warn(warnings []string) {
	for _, warning := range warnings {
		_, _ = fmt.Fprintf(a.stderr, "warning: %s\n", indented(warning)) // the result matters more
	}
}

// indented makes a message printable, so that no line of it can pass for another message.
func indented(message string) string {
	return strings.ReplaceAll(printableLines(message), "\n", "\n  ")
}

func exitCode(err error) int {
	if is[*core.InputError](err) || is[*core.UnsupportedError](err) || is[*core.MemoryError](err) || is[*dataset.Error](err) {
		return exitBadInput
	}
	return exitFailure
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

func badFlag(flag, format string, args ...any) error {
	return &core.InputError{Place: "--" + flag, Cause: fmt.Sprintf(format, args...)}
}
