package shared

import (
	"errors"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/raphson-solvers/raphson/core/internal/parallel"
)

// Huge pages are several times as quick to fill, map, read and free as small ones.
const hugePage = 2 << 20

// mapAligned maps a file where its huge pages can be mapped whole.
func mapAligned(file, size, sharing int) (data []byte, release func(), err error) {
	span := uintptr(size + hugePage)
	reserved, err := unix.MmapPtr(-1, 0, nil, span, unix.PROT_NONE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, nil, err
	}
	release = func() { _ = unix.MunmapPtr(reserved, span) } // it fails only for a range that is not valid
	start := unsafe.Add(reserved, -uintptr(reserved)%hugePage)
	if _, err := unix.MmapPtr(file, 0, start, uintptr(size), unix.PROT_READ|unix.PROT_WRITE, sharing|unix.MAP_FIXED); err != nil {
		release()
		return nil, nil, err
	}
	return unsafe.Slice((*byte)(start), size), release, nil
}

// create gives an empty file its size, and maps it for writing.
func create(file, size int) (data []byte, release func(), err error) {
	if err := unix.Ftruncate(file, int64(size)); err != nil {
		return nil, nil, err
	}
	return mapAligned(file, size, unix.MAP_SHARED)
}

// fill writes the file on all threads. It touches only pages that exist, so
// that a lack of memory is an error and no fault.
func fill(file, size int, copyTo func(dst []byte, offset int)) error {
	data, release, err := create(file, size)
	if err != nil {
		return err
	}
	defer release()
	pages := (size + hugePage - 1) / hugePage
	workers := parallel.Workers(pages)
	failures, buffers := make([]error, workers), make([][]byte, workers)
	parallel.For(workers, pages, func(worker, index int) {
		offset := index * hugePage
		page := data[offset:min(offset+hugePage, size)]
		switch {
		case failures[worker] != nil:
		case makeHuge(file, page, offset):
			copyTo(page, offset)
		default:
			if buffers[worker] == nil {
				buffers[worker] = make([]byte, leastShared)
			}
			failures[worker] = write(file, buffers[worker], offset, offset+len(page), copyTo)
		}
	})
	return errors.Join(failures...)
}

// makeHuge works even where shared memory has no huge pages by default, from Linux 6.1 on.
func makeHuge(file int, page []byte, offset int) bool {
	return len(page) == hugePage && unix.Fallocate(file, 0, int64(offset), 1) == nil && unix.Madvise(page, unix.MADV_COLLAPSE) == nil
}

func write(file int, buffer []byte, offset, end int, copyTo func(dst []byte, offset int)) error {
	for offset < end {
		part := buffer[:min(len(buffer), end-offset)]
		copyTo(part, offset)
		n, err := unix.Pwrite(file, part, int64(offset))
		if err != nil {
			return err
		}
		offset += n
	}
	return nil
}
