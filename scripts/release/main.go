// Release records what is public, tags the modules and builds the archives.
// scripts/api, scripts/tag and scripts/package run it.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(args []string) error {
	switch {
	case len(args) == 2 && args[1] == "api":
		return recordAPI(args[0])
	case len(args) == 2 && args[1] == "tag":
		return tag(args[0], os.Stdout)
	case len(args) >= 2 && args[1] == "package":
		return pack(args[0], args[2:], os.Stdout)
	}
	return errors.New("usage: scripts/api, scripts/tag, or scripts/package [-o FOLDER] [OS/ARCH...]")
}

// lines runs a command, and returns the lines of its output that are not empty.
func lines(command *exec.Cmd) ([]string, error) {
	var stderr strings.Builder
	command.Stderr = &stderr
	output, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", strings.Join(command.Args, " "), err, strings.TrimSpace(stderr.String()))
	}
	return strings.FieldsFunc(string(output), func(r rune) bool { return r == '\n' || r == '\r' }), nil
}

func git(folder string, args ...string) *exec.Cmd {
	command := exec.Command("git", append([]string{"-c", "core.quotePath=false"}, args...)...)
	command.Dir = folder
	return command
}
