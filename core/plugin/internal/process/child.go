// Package process starts a plugin's process for go-plugin, and tells how it ended.
package process

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin/runner"

	"github.com/raphson-solvers/raphson/core/plugin/internal/shared"
)

// A Child is a plugin's process. Unlike go-plugin's own runner, it gets none of
// the host's standard input, and nothing that it prints or leaves running can
// make the host wait.
type Child struct {
	// Line is the host's end of the standard input, once it has started.
	Line *shared.Sender

	path   string
	folder string // of its sockets
	stdout firstLine
	stderr tail
	exited chan struct{}

	mutex   sync.Mutex
	command *exec.Cmd
	killed  bool
}

// New returns the child that will run the program at path.
func New(path string) *Child {
	return &Child{path: path, stdout: firstLine{complete: make(chan struct{})}, exited: make(chan struct{})}
}

// SocketParent returns a temporary folder in which a socket's path is short
// enough, and fits in go-plugin's handshake.
func SocketParent() string {
	const longest = 60 // of 103 bytes, go-plugin's names take 38
	folder := os.TempDir()
	if len(folder) > longest || !filepath.IsAbs(folder) || strings.ContainsAny(folder, "|\n") || !writable(folder) {
		return fallbackFolder()
	}
	return folder
}

// Runner is go-plugin's RunnerFunc.
func (c *Child) Runner(_ hclog.Logger, template *exec.Cmd, folder string) (runner.Runner, error) {
	c.folder = folder
	command := &exec.Cmd{Path: c.path, Args: []string{c.path}, Env: template.Env, Stdout: &c.stdout, Stderr: &c.stderr}
	command.WaitDelay = 200 * time.Millisecond // for the output of processes that outlive it
	if level, ok := os.LookupEnv("RAPHSON_CPU"); ok {
		command.Env = append(command.Env, "RAPHSON_CPU="+level)
	}
	isolate(command)
	return &running{c, command}, nil
}

func (c *Child) start(command *exec.Cmd) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.killed {
		return errors.New("it was stopped before it started")
	}
	line, stdin, err := shared.NewSender()
	if err != nil {
		return err
	}
	command.Stdin = stdin
	started := make(chan error)
	go c.run(command, started)
	err = <-started
	_ = stdin.Close() // the child has its own
	if err != nil {
		return errors.Join(err, line.Close())
	}
	c.command, c.Line = command, line
	return nil
}

// run keeps its thread for as long as the child lives, which would take that thread's end for the host's.
func (c *Child) run(command *exec.Cmd, started chan<- error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	err := command.Start()
	if started <- err; err != nil {
		return
	}
	_ = command.Wait() // ProcessState tells
	close(c.exited)    // first, since whoever sees the output end asks how the process did
	c.stdout.end()
}

// Exited is closed when a child that started has ended.
func (c *Child) Exited() <-chan struct{} { return c.exited }

// Started reports whether there has been a process.
func (c *Child) Started() bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.command != nil
}

// Kill ends the child and the processes that it started, or keeps it from starting.
func (c *Child) Kill() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	select {
	case <-c.exited:
	default:
		if c.killed = true; c.command != nil {
			kill(c.command.Process)
		}
	}
}

// Release kills the child, waits for it, and removes what it leaves.
func (c *Child) Release() error {
	var err error
	if c.Kill(); c.Started() {
		<-c.exited
		err = c.Line.Close()
	}
	return errors.Join(err, os.RemoveAll(c.folder))
}

// Exit returns the exit status or the signal, or "" unless it has exited.
func (c *Child) Exit() string {
	select {
	case <-c.exited:
		c.mutex.Lock() // it may have exited before start returned
		defer c.mutex.Unlock()
		return c.command.ProcessState.String()
	default:
		return ""
	}
}

// Stderr returns the last lines of its standard error.
func (c *Child) Stderr() []string { return c.stderr.last() }

// FirstLine returns the beginning of its standard output, or "" if no line is complete.
func (c *Child) FirstLine() string {
	select {
	case <-c.stdout.complete:
		return string(c.stdout.line)
	default:
		return ""
	}
}

// running is the child as go-plugin sees it.
type running struct {
	child   *Child
	command *exec.Cmd
}

func (r *running) Start(context.Context) error   { return r.child.start(r.command) }
func (*running) Diagnose(context.Context) string { return "" }
func (r *running) Stdout() io.ReadCloser         { return io.NopCloser(&r.child.stdout) }
func (*running) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }
func (r *running) Name() string                  { return r.child.path }

func (r *running) Wait(context.Context) error {
	<-r.child.exited
	return nil
}

func (r *running) Kill(context.Context) error {
	r.child.Kill()
	return nil
}

func (r *running) ID() string {
	if !r.child.Started() {
		return ""
	}
	return strconv.Itoa(r.command.Process.Pid)
}

// PluginToHost lets the host connect only where the plugin was told to listen.
func (r *running) PluginToHost(network, address string) (hostNetwork, hostAddress string, err error) {
	if !isPrivate(network, address, r.child.folder) {
		return "", "", fmt.Errorf("it listens on %.20q at %.120q, and not where it was told to", network, address)
	}
	return network, address, nil
}

func (*running) HostToPlugin(network, address string) (pluginNetwork, pluginAddress string, err error) {
	return network, address, nil
}
