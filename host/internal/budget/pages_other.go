//go:build !linux

package budget

// refuseHugePages has nothing to do, since only Linux is asked for them.
func refuseHugePages() {}
