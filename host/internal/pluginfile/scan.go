package pluginfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/raphson-solvers/raphson/core"
)

// Scan lists a folder's plugins by their absolute paths, and starts none. The
// strays are programs there that are not named like a plugin.
func Scan(folder string) (files []File, strays []error, err error) {
	if folder == "" {
		return nil, nil, &core.InputError{Place: "plugin folder", Cause: "its name is empty; write . for the working folder"}
	}
	absolute, err := filepath.Abs(folder)
	if err != nil {
		return nil, nil, unreadable(folder, err)
	}
	entries, err := os.ReadDir(absolute)
	if err != nil {
		return nil, nil, unreadable(folder, err)
	}
	for _, entry := range entries {
		path := filepath.Join(absolute, entry.Name())
		if file, ok := Parse(path); ok && !entry.IsDir() {
			files = append(files, file)
		} else if isProgram(path) {
			strays = append(strays, fmt.Errorf("%s is ignored: a plugin's file is named %sNAME or %[2]sNAME-v1.2.3", path, prefix))
		}
	}
	return files, strays, nil
}

func unreadable(folder string, err error) error {
	if onPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = onPath.Err
	}
	return &core.InputError{Place: "plugin folder " + folder, Cause: err.Error() + "; name a folder that holds " + prefix + "NAME files"}
}

func isProgram(path string) bool {
	if runtime.GOOS == "windows" {
		return strings.EqualFold(filepath.Ext(path), ".exe")
	}
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && info.Mode()&0o111 != 0
}
