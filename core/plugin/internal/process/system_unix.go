//go:build unix

package process

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"
)

// isolate gives the child a process group of its own, which Ctrl-C at a terminal does not reach.
func isolate(command *exec.Cmd) {
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	hangUpOnOrphan(command.SysProcAttr)
}

func kill(process *os.Process) {
	// Either fails only if it has ended already. The child may have left its group.
	_ = unix.Kill(-process.Pid, unix.SIGKILL)
	_ = process.Kill()
}

// writable adds a dot, so that a file does not pass for a folder.
func writable(folder string) bool { return unix.Access(folder+"/.", unix.W_OK|unix.X_OK) == nil }

func fallbackFolder() string { return "/tmp" }

func isPrivate(network, address, folder string) bool {
	return network == "unix" && filepath.Dir(address) == filepath.Clean(folder)
}
