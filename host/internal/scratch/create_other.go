//go:build !windows

package scratch

import "os"

const folderVariable = "TMPDIR"

func createUnnamed(folder string) (*os.File, error) {
	file, err := os.CreateTemp(folder, "raphson-*.tmp")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		_ = file.Close() // nothing was written
		return nil, err
	}
	return file, nil
}
