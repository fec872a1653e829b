package rsn

import "github.com/raphson-solvers/raphson/core"

// An allowance reserves memory for something whose size changes, at its largest so far.
type allowance struct {
	monitor  *core.Monitor
	reserved float64
}

func (a *allowance) cover(what string, bytes float64) error {
	if bytes <= a.reserved {
		return nil
	}
	if err := a.monitor.Reserve(what, bytes-a.reserved); err != nil {
		return err
	}
	a.reserved = bytes
	return nil
}
