package machine

import (
	"math"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
)

func TestGroupLimit(t *testing.T) {
	file := func(text string) *fstest.MapFile { return &fstest.MapFile{Data: []byte(text)} }
	assert.Equal(t, uint64(math.MaxUint64), groupLimit(fstest.MapFS{}))
	assert.Equal(t, uint64(5000), groupLimit(fstest.MapFS{
		"proc/self/cgroup":             file("0::/a/b\n"),
		"sys/fs/cgroup/a/b/memory.max": file("max\n"),
		"sys/fs/cgroup/a/memory.max":   file("5000\n"),
		"sys/fs/cgroup/memory.max":     file("9000\n"),
	}))
	assert.Equal(t, uint64(7000), groupLimit(fstest.MapFS{
		"proc/self/cgroup":                           file("5:cpu:/other\n4:memory:/hidden\n"),
		"sys/fs/cgroup/memory/memory.limit_in_bytes": file("7000\n"),
	}))
}
