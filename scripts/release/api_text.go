package main

import (
	"encoding/json"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var (
	helpCommand = regexp.MustCompile(`^  ([a-z]+) `)
	helpFlag    = regexp.MustCompile(`^  (?:(-\w),|   ) (--[\w-]+)`)
	jsonTag     = regexp.MustCompile("`json:\"(\\w+)")
)

// commandNames lists both programs' flags, and the methods' options, as the programs tell them.
func commandNames(r *repository) (names []string, err error) {
	scratch, err := os.MkdirTemp("", "raphson-api")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	for _, folder := range []string{"host/cmd/raphson", "host/beam/cmd/raphson-beam"} {
		program := filepath.Join(scratch, path.Base(folder)+".exe")
		if _, err := lines(exec.Command("go", "-C", filepath.Join(r.folder, folder), "build", "-o", program, ".")); err != nil {
			return nil, err
		}
		flags, err := flagsOf(program, path.Base(folder))
		if err != nil {
			return nil, err
		}
		names = append(names, flags...)
	}
	options, err := optionsOf(filepath.Join(scratch, "raphson.exe"))
	return append(names, options...), err
}

// flagsOf reads the help of a command, given by its words, and of those under it.
func flagsOf(program string, words ...string) (names []string, err error) {
	help, err := lines(exec.Command(program, slices.Concat(words[1:], []string{"--help"})...))
	if err != nil {
		return nil, err
	}
	prefix, section := "command "+strings.Join(words, " "), ""
	for _, line := range help {
		if line[0] != ' ' {
			section = line
		}
		if match := helpFlag.FindStringSubmatch(line); match != nil && strings.HasSuffix(section, "Flags:") && match[2] != "--help" {
			for _, flag := range strings.Fields(match[1] + " " + match[2]) {
				names = append(names, prefix+" "+flag)
			}
		}
		if match := helpCommand.FindStringSubmatch(line); match != nil && section == "Available Commands:" && match[1] != "help" && match[1] != "completion" {
			under, err := flagsOf(program, slices.Concat(words, match[1:])...)
			if err != nil {
				return nil, err
			}
			names = append(names, under...)
		}
	}
	return names, nil
}

func optionsOf(program string) (names []string, err error) {
	command := exec.Command(program, "methods", "--json")
	command.Env = []string{} // so that it finds no plugins
	output, err := lines(command)
	if err != nil {
		return nil, err
	}
	var listing struct {
		Methods []struct {
			Name    string
			Options []struct {
				Name, Type string
				Choices    []string
			}
		}
	}
	if err := json.Unmarshal([]byte(strings.Join(output, "")), &listing); err != nil {
		return nil, err
	}
	for _, method := range listing.Methods {
		for _, option := range method.Options {
			prefix := "option " + method.Name + " " + option.Name
			names = append(names, prefix+" "+option.Type)
			for _, choice := range option.Choices {
				names = append(names, prefix+"="+choice)
			}
		}
	}
	return names, nil
}

// jsonNames lists the fields that --json prints. The commands' tests hold each in its place.
func jsonNames(r *repository) (names []string, err error) {
	for _, file := range r.files {
		if !slices.Contains([]string{"host/internal/cli", "host/internal/scores"}, path.Dir(file)) || strings.HasSuffix(file, "_test.go") {
			continue
		}
		text, err := fs.ReadFile(r, file)
		if err != nil {
			return nil, err
		}
		for _, match := range jsonTag.FindAllStringSubmatch(string(text), -1) {
			names = append(names, "json "+match[1])
		}
	}
	return names, nil
}

func protocolNames(r *repository) ([]string, error) {
	text, err := fs.ReadFile(r, "core/plugin/internal/pb/method.proto")
	return statements(string(text)), err
}

// statements lists those of a .proto file that has one to a line, each after the blocks that it is in.
func statements(proto string) (names []string) {
	within := []string{"protocol"}
	for line := range strings.Lines(proto) {
		line, _, _ = strings.Cut(line, "//")
		switch words := strings.Fields(line); {
		case len(words) == 0 || words[0] == "option":
		case words[len(words)-1] == "{":
			within = append(within, words[1])
		case words[0] == "}":
			within = within[:len(within)-1]
		default:
			names = append(names, strings.Join(within, " ")+": "+strings.TrimSuffix(strings.Join(words, " "), ";"))
		}
	}
	return names
}
