//go:build unix && !linux

package process

import "syscall"

// hangUpOnOrphan has no means here.
func hangUpOnOrphan(*syscall.SysProcAttr) {}
