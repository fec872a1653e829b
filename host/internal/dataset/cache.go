package dataset

import (
	"fmt"
	"sync"

	"github.com/raphson-solvers/raphson/host/internal/scratch"
)

// A Cache holds the files of data that stays on disk: temporary ones, and those that are read
// where they lie. The zero value is ready to use, and makes no file until one is needed.
type Cache struct {
	mutex   sync.Mutex
	closers []func()
	warning string
}

// Close removes the temporary files. The data cannot be used after it.
func (c *Cache) Close() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, closeFile := range c.closers {
		closeFile()
	}
	c.closers = nil
}

// Warnings say if the temporary files take memory after all.
func (c *Cache) Warnings() []string {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return []string{c.warning}[:count(c.warning != "")]
}

// create returns a file that may be closed before the cache is.
func (c *Cache) create() (*scratch.File, error) {
	folder, inMemory := scratch.Folder()
	file, err := scratch.Create(folder)
	if err != nil {
		return nil, err
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.closers = append(c.closers, file.Close); inMemory {
		c.warning = fmt.Sprintf("the rows are cached in %q, which is itself in memory, on top of the budget; set TMPDIR to a folder on a disk", folder)
	}
	return file, nil
}

// keep has an input's file stay open for as long as the cache does.
func (c *Cache) keep(in *input) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	in.origin.kept.Store(true)
	c.closers = append(c.closers, in.origin.close)
}
