package machine

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"
	"syscall"
)

func processLimit() uint64 {
	root := os.DirFS("/")
	return min(groupLimit(root), addressSpaceLeft(root))
}

// groupLimit returns the tightest limit on the process's control group and its
// ancestors, in either version of the hierarchy.
func groupLimit(root fs.FS) uint64 {
	limit := uint64(math.MaxUint64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // none means no limit
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) != 3 || fields[1] != "" && fields[1] != "memory" {
			continue
		}
		file := "memory.max"
		if fields[1] == "memory" {
			file = "memory.limit_in_bytes"
		}
		for group := path.Join("/", fields[2]); ; group = path.Dir(group) {
			if bytes, ok := firstNumber(root, path.Join("sys/fs/cgroup", fields[1], group, file)); ok {
				limit = min(limit, bytes)
			}
			if group == "/" {
				break
			}
		}
	}
	return limit
}

// addressSpaceLeft subtracts what is mapped already, because Go's runtime
// reserves over a gigabyte before it allocates anything, and headroom for its
// arenas and threads to come.
func addressSpaceLeft(root fs.FS) uint64 {
	const headroom = 256 << 20
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_AS, &limit); err != nil {
		return math.MaxUint64
	}
	pages, _ := firstNumber(root, "proc/self/statm")
	left := limit.Cur - min(limit.Cur, pages*uint64(os.Getpagesize()))
	return left - min(left*3/4, headroom)
}

func firstNumber(root fs.FS, name string) (uint64, bool) {
	text, err := fs.ReadFile(root, name)
	if err != nil {
		return 0, false
	}
	first, _, _ := strings.Cut(strings.TrimSpace(string(text)), " ")
	number, err := strconv.ParseUint(first, 10, 64)
	return number, err == nil
}
