package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const sumsFile = "SHA256SUMS"

var (
	allTargets = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}

	// shipped matches the files that go into an archive as they are.
	shipped = regexp.MustCompile(`^(README\.md|LICEN[CS]E[^/]*|docs/.*|examples/[^/]*)$`)
)

// pack builds an archive for each target, and lists their sums.
func pack(folder string, args []string, out io.Writer) error {
	flags := flag.NewFlagSet("scripts/package", flag.ExitOnError)
	output := flags.String("o", filepath.Join(folder, "dist"), "the `folder` for the archives")
	_ = flags.Parse(args) // it exits instead
	targets := flags.Args()
	if len(targets) == 0 {
		targets = allTargets
	}
	for _, target := range targets {
		if !slices.Contains(allTargets, target) {
			return fmt.Errorf("%q is no target; choose from %s", target, strings.Join(allTargets, ", "))
		}
	}
	r, err := open(folder)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(*output, programMode); err != nil {
		return err
	}
	for _, target := range targets {
		name, archive, err := r.archive(target)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		if err := os.WriteFile(filepath.Join(*output, name), archive, documentMode); err != nil {
			return err
		}
		if _, err := fmt.Fprintf(out, "%s  %.1f MB\n", filepath.Join(*output, name), float64(len(archive))/1e6); err != nil {
			return err
		}
	}
	if err := writeSums(*output, r.archivePrefix()); err != nil {
		return err
	}
	doubts, err := r.departures()
	for _, doubt := range doubts {
		fmt.Fprintln(os.Stderr, "warning: this is no tagged release:", doubt)
	}
	return err
}

func (r *repository) archivePrefix() string { return "raphson-" + r.inFolder("host").version + "-" }

// writeSums covers the archives of earlier runs too, so that targets can be built one at a time.
func writeSums(folder, prefix string) error {
	var sums strings.Builder
	for _, target := range allTargets {
		top, ending := archiveName(prefix, target)
		archive, err := os.ReadFile(filepath.Join(folder, top+ending))
		if err == nil {
			sums.WriteString(sumLine(top+ending, archive))
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return os.WriteFile(filepath.Join(folder, sumsFile), []byte(sums.String()), documentMode)
}

func archiveName(prefix, target string) (top, ending string) {
	top = prefix + strings.ReplaceAll(target, "/", "-")
	if strings.HasPrefix(target, "windows/") {
		return top, ".zip"
	}
	return top, ".tar.gz"
}

// departures are the reasons why a program of the checkout may not be the version that it reports.
func (r *repository) departures() (reasons []string, err error) {
	dirty, err := r.uncommitted()
	if err != nil {
		return nil, err
	}
	if len(dirty) > 0 {
		reasons = append(reasons, "there are changes that are not committed")
	}
	var untagged []string
	for _, m := range r.released {
		if !r.isTagged(m, m.version) {
			untagged = append(untagged, m.folder)
		} else if changed, err := r.changedSince(m, m.version); err != nil {
			return nil, err
		} else if changed {
			reasons = append(reasons, "the module has changed since "+m.tag(m.version))
		}
	}
	if untagged != nil {
		reasons = append(reasons, "scripts/tag has yet to tag "+strings.Join(untagged, ", "))
	}
	return reasons, nil
}

func (r *repository) archive(target string) (name string, content []byte, err error) {
	system, architecture, _ := strings.Cut(target, "/")
	b := builder{r, system, architecture}
	entries, err := b.programs()
	if err != nil {
		return "", nil, err
	}
	var sums strings.Builder
	for _, program := range entries {
		sums.WriteString(sumLine(program.name, program.content))
	}
	notices, err := b.notices()
	if err != nil {
		return "", nil, err
	}
	entries = append(entries, entry{sumsFile, documentMode, []byte(sums.String())}, entry{"THIRD-PARTY-NOTICES.txt", documentMode, notices})
	for _, file := range r.files {
		if shipped.MatchString(file) {
			text, err := fs.ReadFile(r, file)
			if err != nil {
				return "", nil, err
			}
			entries = append(entries, entry{file, documentMode, text})
		}
	}
	top, ending := archiveName(r.archivePrefix(), target)
	write := writeTar
	if ending == ".zip" {
		write = writeZip
	}
	var archive bytes.Buffer
	err = write(&archive, top, entries)
	return top + ending, archive.Bytes(), err
}

// A builder runs the go command for one target.
type builder struct {
	*repository
	system, architecture string
}

// goCommand overrides whatever in the user's settings would change a program's bytes, or the CPUs that it runs on.
func (b builder) goCommand(args ...string) *exec.Cmd {
	command := exec.Command("go", args...)
	command.Dir = b.folder
	command.Env = append(command.Environ(), "GOOS="+b.system, "GOARCH="+b.architecture, "CGO_ENABLED=0",
		"GOAMD64=v1", "GOARM64=v8.0", "GOEXPERIMENT=", "GOFIPS140=off", "GOWORK=auto", "GOFLAGS=-trimpath -buildvcs=false")
	return command
}

// mains are the packages of the command and of the methods' plugins.
func (b builder) mains() []string {
	mains := []string{"./host/cmd/raphson"}
	for _, m := range b.released {
		if path.Dir(m.folder) == "methods" {
			mains = append(mains, "./"+m.folder+"/cmd/raphson-method-"+path.Base(m.folder))
		}
	}
	return mains
}

func (b builder) programs() (programs []entry, err error) {
	scratch, err := os.MkdirTemp("", "raphson-package")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	if _, err := lines(b.goCommand(append([]string{"build", "-ldflags=-s -w", "-o", scratch}, b.mains()...)...)); err != nil {
		return nil, err
	}
	files, err := os.ReadDir(scratch)
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		program := entry{name: file.Name(), mode: programMode}
		if strings.HasPrefix(program.name, "raphson-method-") {
			program.name = "plugins/" + program.name
		}
		if program.content, err = os.ReadFile(filepath.Join(scratch, file.Name())); err != nil {
			return nil, err
		}
		programs = append(programs, program)
	}
	return programs, nil
}
