//go:build !linux

package shared

import (
	"errors"
	"io"
	"os"
)

// Supported says that memory can be shared.
const Supported = false

// A Sender is the host's end.
type Sender struct{ *os.File }

// NewSender also returns the plugin's end, which the caller closes once the plugin has it.
func NewSender() (*Sender, *os.File, error) {
	read, write, err := os.Pipe()
	return &Sender{write}, read, err
}

// Send returns 0, for memory that was not shared.
func (*Sender) Send(int, func([]byte, int)) uint64 { return 0 }

// Allocate returns nil, for memory that cannot be shared.
func Allocate(int) (values []float64, release func()) { return nil, nil }

// Lendable reports that no data is.
func Lendable([]byte) bool { return false }

// Lend returns 0, for memory that was not shared.
func (*Sender) Lend([]byte) uint64 { return 0 }

// A Receiver is the plugin's end.
type Receiver struct{}

// NewReceiver calls ended when the host has gone.
func NewReceiver(line *os.File, ended func()) *Receiver {
	go func() {
		_, _ = io.Copy(io.Discard, line) // an error is an end too
		ended()
	}()
	return new(Receiver)
}

// Take fails, since no memory is shared.
func (*Receiver) Take(uint64, int) (data []byte, release func(), err error) {
	return nil, nil, errors.New("memory cannot be shared on this system")
}
