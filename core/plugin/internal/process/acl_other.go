//go:build unix && !linux

package process

// hasAccessList is false where the group's bits stand for the group alone.
func hasAccessList(string) bool { return false }
