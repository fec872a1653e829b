package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const (
	promises       = "api.txt"
	promisesHeader = "# What programs may rely on, in every later release. scripts/api adds lines; a released one never goes.\n"
)

// recordAPI lists everything that is public in the promises.
func recordAPI(folder string) error {
	r, err := open(folder)
	if err != nil {
		return err
	}
	var current []string
	for _, list := range []func(*repository) ([]string, error){goNames, commandNames, jsonNames, protocolNames} {
		names, err := list(r)
		if err != nil {
			return err
		}
		current = append(current, names...)
	}
	return keep(filepath.Join(folder, promises), current)
}

// keep writes the current lines to the file, unless it has one that they lack.
func keep(file string, current []string) error {
	text, err := os.ReadFile(file)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	slices.Sort(current)
	current = slices.Compact(current)
	var broken []string
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSpace(line)
		if _, kept := slices.BinarySearch(current, line); !kept && line != "" && line[0] != '#' {
			broken = append(broken, line)
		}
	}
	if broken != nil {
		return fmt.Errorf("%s: these have gone or changed, which breaks programs; restore them, or delete the lines if they were never released:\n  %s",
			promises, strings.Join(broken, "\n  "))
	}
	return os.WriteFile(file, []byte(promisesHeader+strings.Join(current, "\n")+"\n"), 0o644)
}
