package process

import "golang.org/x/sys/unix"

// hasAccessList reports whether the group's bits may stand for named users too.
func hasAccessList(path string) bool {
	_, err := unix.Getxattr(path, "system.posix_acl_access", nil)
	return err == nil
}
