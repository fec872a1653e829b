package process

import "syscall"

// hangUpOnOrphan ends a child that has not come as far as watching its host.
// The signal is sent when the thread that started the child ends.
func hangUpOnOrphan(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGHUP }
