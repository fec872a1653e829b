package dataset

import (
	"sync"
	"sync/atomic"
)

// arena cuts the storage of blocks from slabs large enough for huge pages. A slab goes back to
// the system when its last block is released, so blocks shrink as the matrix made of them grows.
// Nothing may be taken once anything has been released.
type arena struct {
	mutex   sync.Mutex
	current *slab
	free    []uint64
}

type slab struct {
	words []uint64
	users atomic.Int32
}

// The first slab holds just the first block, which is all of a small file. Later ones double.
const (
	secondSlabWords  = 2 << 20 / 8
	largestSlabWords = 16 << 20 / 8
)

func (a *arena) take(words int) ([]uint64, *slab) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if a.current == nil || words > len(a.free) {
		size := words
		if a.current != nil {
			size = max(size, secondSlabWords, min(2*len(a.current.words), largestSlabWords))
		}
		a.current = &slab{words: allocate[uint64](size)}
		a.free = a.current.words
	}
	taken := a.free[:words:words]
	a.free = a.free[words:]
	a.current.users.Add(1)
	return taken, a.current
}

func (s *slab) release() {
	if s.users.Add(-1) == 0 {
		discard(s.words)
	}
}

func wordsFor[T plain](length int) int { return ceilDiv(length*sizeOf[T](), 8) }

// carve takes length elements off the front of storage.
func carve[T plain](storage *[]uint64, length int) []T {
	words := wordsFor[T](length)
	carved := view[T]((*storage)[:words])[:length]
	*storage = (*storage)[words:]
	return carved
}
