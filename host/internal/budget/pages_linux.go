package budget

import "golang.org/x/sys/unix"

// refuseHugePages overrides all advice, for good. The collector does not know of the pages that
// the kernel fills in to make a huge one.
func refuseHugePages() {
	_ = unix.Prctl(unix.PR_SET_THP_DISABLE, 1, 0, 0, 0) // only a kernel that has none refuses
}
