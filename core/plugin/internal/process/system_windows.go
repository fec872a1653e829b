package process

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
)

// isolate gives the child a process group of its own, which Ctrl-C at a terminal does not reach.
func isolate(command *exec.Cmd) {
	command.SysProcAttr = &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func kill(process *os.Process) { _ = process.Kill() } // it fails only if it has ended already

// On Windows go-plugin listens on the loopback interface, so any folder will do.
func writable(string) bool { return true }

func fallbackFolder() string { return os.TempDir() }

func isPrivate(network, address, _ string) bool {
	return network == "tcp" && strings.HasPrefix(address, "127.0.0.1:")
}

// Trusted returns the program's path without links. Access lists are not examined.
func Trusted(path string) (string, error) { return filepath.EvalSymlinks(path) }
