//go:build unix

package process

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
)

// Trusted returns the program's path without links, unless another user could
// change what the absolute path leads to. It follows the path name by name, since
// whoever can replace a link or a folder on the way chooses the program.
func Trusted(path string) (string, error) {
	const mostLinks = 40
	at, rest := "/", strings.Split(path, "/")
	for links := 0; len(rest) > 0; {
		next := filepath.Join(at, rest[0])
		rest = rest[1:]
		info, err := os.Lstat(next)
		if err != nil {
			return "", err
		}
		if err := checkWriters(next, info); err != nil {
			return "", err
		}
		if info.Mode()&fs.ModeSymlink == 0 {
			at = next
			continue
		}
		target, err := os.Readlink(next)
		if err != nil {
			return "", err
		}
		if links++; links > mostLinks {
			return "", errors.New("its links lead round in a circle")
		}
		if rest = append(strings.Split(target, "/"), rest...); filepath.IsAbs(target) {
			at = "/"
		}
	}
	return at, nil
}

func checkWriters(path string, info fs.FileInfo) error {
	status, mode := info.Sys().(*syscall.Stat_t), info.Mode()
	switch {
	case status.Uid != 0 && int(status.Uid) != os.Geteuid():
		return fmt.Errorf("%s belongs to another user, who could replace the plugin; copy it to a folder of your own", path)
	case mode&fs.ModeSymlink != 0: // its mode means nothing
	case mode.IsDir() && mode&fs.ModeSticky != 0: // only owners can replace what is in it
	case mode&0o002 != 0, mode&0o020 != 0 && (hasAccessList(path) || !isPrivateGroup(status.Uid, status.Gid)):
		return fmt.Errorf("other users can write to %s, and so could replace the plugin; run chmod go-w on it, or move the plugin", path)
	}
	return nil
}

func isPrivateGroup(owner, group uint32) bool {
	users, usersErr := os.ReadFile("/etc/passwd")
	groups, groupsErr := os.ReadFile("/etc/group")
	return usersErr == nil && groupsErr == nil && hasOneMember(string(users), string(groups), owner, group)
}

// hasOneMember reports whether the group is the owner's own and nobody else's.
// It must bear the owner's name, since a shared group may have members that are
// not in these files.
func hasOneMember(users, groups string, owner, group uint32) bool {
	uid, gid := strconv.FormatUint(uint64(owner), 10), strconv.FormatUint(uint64(group), 10)
	name := ""
	for line := range strings.Lines(users) {
		if fields := strings.Split(line, ":"); len(fields) > 3 && fields[3] == gid {
			if fields[2] != uid {
				return false
			}
			name = fields[0]
		}
	}
	found := false
	for line := range strings.Lines(groups) {
		if fields := strings.Split(strings.TrimSpace(line), ":"); len(fields) > 3 && fields[2] == gid {
			if found = fields[0] == name && (fields[3] == "" || fields[3] == name); !found {
				return false
			}
		}
	}
	return found
}
