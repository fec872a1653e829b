package cli

import (
	"io/fs"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWindowsHasItsOwnCodesForAClosedPipe(t *testing.T) {
	for _, code := range []syscall.Errno{109, 232} { // ERROR_BROKEN_PIPE and ERROR_NO_DATA
		err := &fs.PathError{Op: "write", Err: code}
		assert.True(t, isClosedPipe(err, "windows"))
		assert.False(t, isClosedPipe(err, "linux"))
	}
}
