// Package pluginfile finds the files of plugins, and opens those that are trusted.
package pluginfile

import (
	"fmt"
	"path/filepath"
	"strings"

	"golang.org/x/mod/semver"

	"github.com/raphson-solvers/raphson/core"
)

const prefix = "raphson-method-"

// A File is a plugin as its file's name describes it.
type File struct {
	Path    string
	Name    string
	Version string // with its v; empty if the file's name has none
}

// Parse reads the name raphson-method-NAME[-VERSION][.exe]. An underscore or an
// at sign may stand before the version too.
func Parse(path string) (file File, ok bool) {
	name, prefixed := strings.CutPrefix(strings.TrimSuffix(filepath.Base(path), ".exe"), prefix)
	file = File{Path: path, Name: name}
	for i, r := range name {
		if !strings.ContainsRune("-_@", r) {
			continue
		}
		if version, ok := ParseVersion(name[i+1:]); ok {
			file.Name, file.Version = name[:i], version
			break
		}
	}
	wellFormed := file.Name != "" && strings.Trim(file.Name, "abcdefghijklmnopqrstuvwxyz0123456789-") == ""
	return file, prefixed && wellFormed
}

// ParseVersion takes a whole semantic version, with or without its v, and returns it with one.
func ParseVersion(text string) (version string, ok bool) {
	version = "v" + strings.TrimPrefix(text, "v")
	return version, semver.IsValid(version) && semver.Canonical(version)+semver.Build(version) == version
}

// Match returns an error unless the file's name agrees with what the plugin says of itself.
func Match(path string, info core.Info) error {
	file, ok := Parse(path)
	if ok && file.Name == info.Name && (file.Version == "" || file.Version == info.Version) {
		return nil
	}
	ending := ""
	if strings.HasSuffix(path, ".exe") { // without which Windows would not run it
		ending = ".exe"
	}
	return fmt.Errorf("plugin %s: it is %.60q at version %.60q, which is not what the file's name says; rename it to %s%.60s%s",
		path, info.Name, info.Version, prefix, info.Name, ending)
}
