package pluginfile

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin"
)

// Pins are the SHA-256 sums of the only files that may run. With none, any may.
type Pins [][sha256.Size]byte

// ParsePins reads sums in hexadecimal.
func ParsePins(sums []string) (pins Pins, err error) {
	for _, text := range sums {
		sum, err := hex.DecodeString(text)
		if err != nil || len(sum) != sha256.Size {
			return nil, &core.InputError{Place: fmt.Sprintf("SHA-256 pin %.80q", text), Cause: "write 64 hexadecimal digits, as sha256sum prints them"}
		}
		pins = append(pins, [sha256.Size]byte(sum))
	}
	return pins, nil
}

// Open starts the plugin at path, if the pins allow it.
func Open(ctx context.Context, path string, pins Pins) (*plugin.Method, error) {
	if len(pins) == 0 {
		return plugin.Open(ctx, path, plugin.Options{})
	}
	sum, err := hash(path)
	if err != nil {
		return nil, fmt.Errorf("plugin %s: reading it for its SHA-256 sum: %w", path, err)
	}
	if !slices.Contains(pins, sum) {
		return nil, fmt.Errorf("plugin %s: its SHA-256 checksum is %x, which is not pinned; install it again, or pin that sum if you trust the file", path, sum)
	}
	return plugin.Open(ctx, path, plugin.Options{SHA256: sum[:]}) // which holds every restart to the same sum
}

func hash(path string) (sum [sha256.Size]byte, err error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() { // a pipe would block
		return sum, errors.New("it is not a regular file")
	}
	file, err := os.Open(path)
	if err != nil {
		return sum, err
	}
	hasher := sha256.New()
	_, err = io.Copy(hasher, file)
	return [sha256.Size]byte(hasher.Sum(nil)), errors.Join(err, file.Close())
}
