// Package host keeps a set of methods, built in or loaded from plugins, picks
// one for a problem, runs it, and checks its answer. It links no method itself.
package host

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/pluginfile"
)

// Auto is the name that leaves the choice of method to the host.
const Auto = "auto"

// A Host is a registry of methods. It is safe for concurrent use.
type Host struct {
	sources []*source // the built-in methods, then the plugins folder by folder
	strays  []error
	pins    pluginfile.Pins

	life  context.Context // ends at Close
	close func() error
}

// Plugins says where a host finds plugins, and which it may run. A plugin runs
// with all the rights of the user.
type Plugins struct {
	// Folders hold files named raphson-method-NAME, or raphson-method-NAME-v1.2.3,
	// with or without .exe. An earlier folder has precedence over a later one,
	// and every folder over the built-in methods.
	Folders []string

	// SHA256, unless it is empty, lists in hexadecimal the sums of the only
	// files that may run.
	SHA256 []string
}

// New returns a host of the given methods, whose names must differ. It has no
// plugins, and so need not be closed.
func New(methods ...core.Method) (*Host, error) { return Open(Plugins{}, methods...) }

// Open returns a host of the plugins and of any built-in methods. It lists the
// folders and no more: a plugin is started when it is first needed, and runs
// until [Host.Close].
func Open(plugins Plugins, methods ...core.Method) (*Host, error) {
	pins, err := pluginfile.ParsePins(plugins.SHA256)
	if err != nil {
		return nil, err
	}
	h := &Host{pins: pins}
	for _, method := range methods {
		s := builtIn(method, len(plugins.Folders))
		if s.Name == "" || s.Name == Auto || slices.Contains(h.names(), s.Name) {
			return nil, &core.InputError{Place: fmt.Sprintf("method %q", s.Name), Cause: "the name is empty or taken; give it another"}
		}
		h.sources = append(h.sources, s)
	}
	for rank, folder := range plugins.Folders {
		if slices.ContainsFunc(plugins.Folders[:rank], func(earlier string) bool { return sameFolder(earlier, folder) }) {
			continue
		}
		if err := h.addFolder(folder, rank); err != nil {
			return nil, err
		}
	}
	life, end := context.WithCancel(context.Background())
	h.life, h.close = life, sync.OnceValue(func() error {
		end()
		return errors.Join(concurrently(h.sources, (*source).close)...)
	})
	return h, nil
}

func sameFolder(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

func (h *Host) addFolder(folder string, rank int) error {
	files, strays, err := pluginfile.Scan(folder)
	h.strays = append(h.strays, strays...)
	for _, file := range files {
		if file.Name == Auto {
			h.strays = append(h.strays, fmt.Errorf("%s is ignored: no method may be named %s", file.Path, Auto))
			continue
		}
		h.sources = append(h.sources, &source{File: file, rank: rank})
	}
	return err
}

// Close ends the plugins' processes. Solves that they are running end with an
// error, as does every later call.
func (h *Host) Close() error { return h.close() }

// names lists every method's name once.
func (h *Host) names() (names []string) {
	for _, s := range h.sources {
		if !slices.Contains(names, s.Name) {
			names = append(names, s.Name)
		}
	}
	return names
}

// A Listing describes one of a host's methods.
type Listing struct {
	core.Info
	Plugin string // the path of its file; empty for a built-in method

	// Default says that its name alone, without a version, stands for this one.
	Default bool
}

// Methods starts every plugin and lists the methods, name by name and in order
// of precedence. A file that is broken, or is no plugin, costs a warning.
func (h *Host) Methods(ctx context.Context) (listings []Listing, warnings []error) {
	warnings = slices.Clone(h.strays)
	for _, err := range concurrently(h.sources, func(s *source) error {
		_, err := h.open(ctx, s, tryAgain)
		return err
	}) {
		if err != nil {
			warnings = append(warnings, err)
		}
	}
	for _, name := range h.names() {
		for i, s := range h.byPrecedence(name) {
			if m, ok := s.running(); ok {
				listings = append(listings, Listing{Info: m.info, Plugin: m.plugin, Default: i == 0})
			}
		}
	}
	return listings, warnings
}
