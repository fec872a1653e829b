package cluster

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/raphson-solvers/raphson/host/beam/internal/round"
)

const (
	// asCommand makes the test binary raphson-beam, once it has found itself in a network of loopback alone.
	asCommand   = "RAPHSON_BEAM_TEST_COMMAND"
	notIsolated = 77
)

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) == "" {
		os.Exit(m.Run())
	}
	if err := raiseLoneLoopback(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(notIsolated)
	}
	round.ServeIfWorker(os.Args[1:])
	os.Exit(onBeam(os.Args[1:], os.Stdout, os.Stderr))
}

func raiseLoneLoopback() error {
	interfaces, err := net.Interfaces()
	if err != nil || len(interfaces) != 1 || interfaces[0].Flags&net.FlagLoopback == 0 {
		return errors.Join(fmt.Errorf("its interfaces are %v", interfaces), err)
	}
	request, err := unix.NewIfreq(interfaces[0].Name)
	if err != nil {
		return err
	}
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_UP)
	return errors.Join(unix.IoctlIfreq(socket, unix.SIOCSIFFLAGS, request), unix.Close(socket))
}

// fitIsolated runs the command in a private network namespace, which is the only place where Prism may listen.
func fitIsolated(t *testing.T, args ...string) outcome {
	var stdout, stderr bytes.Buffer
	child := exec.CommandContext(t.Context(), os.Args[0], append([]string{"fit"}, args...)...)
	child.Env, child.Stdout, child.Stderr = append(os.Environ(), asCommand+"=1"), &stdout, &stderr
	child.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNET | syscall.CLONE_NEWPID, // so that no worker outlives it
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	if err := child.Run(); child.ProcessState == nil || child.ProcessState.ExitCode() == notIsolated {
		t.Skipf("Prism listens on every interface, and no network namespace of loopback alone can be made: %v %s", err, &stderr)
	}
	return outcome{child.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

func TestPrismGivesTheBitsOfTheDirectRunner(t *testing.T) {
	for name, args := range map[string]func(t *testing.T) []string{
		"a9a": func(t *testing.T) []string {
			return []string{publicShards(t, "libsvm/a9a"), "--json", "--sample=100000"}
		},
		"many tasks": func(t *testing.T) []string {
			return []string{writeShards(t, "", pairs(3000, 20, 5), 20), "--json", "--se", smallSample}
		},
	} {
		t.Run(name, func(t *testing.T) {
			args := args(t)
			leavesNothing(t)
			got := fitIsolated(t, append(args, "--runner=prism")...)
			require.Zero(t, got.code, got.stderr)
			assert.Contains(t, got.stderr, "listens on every network interface with no authentication")
			assert.Equal(t, onBeam.fit(args...).report(t).Coefficients, got.report(t).Coefficients)
			assert.LessOrEqual(t, got.report(t).Rounds, fewRounds)
		})
	}
}

func TestTheCommandIsItsOwnWorker(t *testing.T) {
	// This stands in for Beam's boot program, which fetches the worker and starts it so. Prism puts quotes round the id.
	boot := filepath.Join(t.TempDir(), "boot")
	script := fmt.Sprintf("#!/bin/sh\nexec '%s' --worker=true \"$(echo \"$1\" | tr -d \"'\")\" --logging_endpoint=\"${2#*=}\" --control_endpoint=\"${2#*=}\"\n", os.Args[0])
	require.NoError(t, os.WriteFile(boot, []byte(script), 0o700))
	args := []string{writeShards(t, "", pairs(500, 10, 5), 3), "--json"}
	inProcesses := append([]string{"--runner=prism", "--environment_type=PROCESS", fmt.Sprintf(`--environment_config={"command":%q}`, boot)}, args...)

	refused := fitIsolated(t, inProcesses...)
	assert.Equal(t, 2, refused.code)
	assert.Contains(t, refused.stderr, "--temp_location: workers return")

	location := t.TempDir()
	got := fitIsolated(t, append(inProcesses, "--temp_location", location, "--worker_binary", boot)...)
	require.Zero(t, got.code, got.stderr)
	assert.Equal(t, onBeam.fit(args...).report(t).Coefficients, got.report(t).Coefficients)
	assert.NoError(t, os.Remove(location))
}

func TestPrismReportsABadLine(t *testing.T) {
	got := fitIsolated(t, writeShards(t, "", append(pairs(999, 10, 5), "1 1:x"), 2), "--runner=prism")
	assert.Equal(t, 2, got.code)
	assert.Contains(t, got.stderr, "part0001: line 500, column 5: ")
}

func TestTheDefaultRunnerOpensNoSocket(t *testing.T) {
	sockets := func() (count int) {
		descriptors, err := filepath.Glob("/proc/self/fd/*")
		assert.NoError(t, err)
		for _, descriptor := range descriptors {
			if target, _ := os.Readlink(descriptor); strings.HasPrefix(target, "socket:") {
				count++
			}
		}
		return count
	}
	inherited, during := sockets(), -1
	watch(func(_ int, _ string, file io.Reader) io.Reader {
		during = max(during, sockets())
		return file
	})
	require.Zero(t, onBeam.fit(watchedScheme+writeShards(t, "", pairs(500, 10, 5), 2)).code)
	assert.Equal(t, inherited, during)
}
