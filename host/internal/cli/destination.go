package cli

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/raphson-solvers/raphson/host/internal/atomicfile"
	"github.com/raphson-solvers/raphson/host/internal/checkpoint"
)

// checkDestination fails, before any work is done, if a flag's file cannot be written or would replace an input.
func checkDestination(flag, path string, inputs []string) error {
	if path == "-" {
		return nil
	}
	if input, found := inputAt(path, inputs); found {
		return badFlag(flag, "writing %s would destroy the input %s; give another name", printable(path), fileName(input))
	}
	if flag != "checkpoint" && checkpoint.IsAt(path) { // the rows of a live stream cannot be had again
		return badFlag(flag, "writing %s would destroy the checkpoint that is there; give another name, or remove it", printable(path))
	}
	if err := atomicfile.Check(path); err != nil {
		return badFlag(flag, "cannot %v", err)
	}
	return nil
}

// inputAt finds the input that is the file at path, under whatever name.
func inputAt(path string, inputs []string) (name string, found bool) {
	existing, err := os.Stat(path)
	if err != nil || !existing.Mode().IsRegular() {
		return "", false
	}
	same := func(info fs.FileInfo, err error) bool { return err == nil && os.SameFile(info, existing) }
	for _, input := range inputs {
		if input == "-" && same(os.Stdin.Stat()) {
			return input, true
		}
		matches, _ := filepath.Glob(input) // the reader reports a bad pattern
		for _, name := range append(matches, input) {
			if same(os.Stat(name)) {
				return name, true
			}
		}
	}
	return "", false
}

// isStandardOutput reports whether path is "-", or another name for where the results go.
func (a *app) isStandardOutput(path string) bool {
	stdout, isFile := a.stdout.(*os.File)
	if !isFile || path == "-" || path == os.DevNull {
		return path == "-"
	}
	named, err := os.Stat(path)
	open, openErr := stdout.Stat()
	return err == nil && openErr == nil && os.SameFile(named, open)
}

// isClosedPipe takes the name of the system, since Windows has codes of its own.
func isClosedPipe(err error, system string) bool {
	const brokenPipe, pipeIsClosing = syscall.Errno(109), syscall.Errno(232)
	return errors.Is(err, syscall.EPIPE) || system == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, pipeIsClosing))
}
