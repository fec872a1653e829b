package dataset

import (
	"bufio"
	"io"
	"unsafe"

	"github.com/raphson-solvers/raphson/host/internal/scratch"
)

// An mtxSorter brings entries that come in any order together in bands of rows, on disk. It writes
// segments that are each sorted by bucket, which is a few rows. The entries of a bucket keep their order.
type mtxSorter struct {
	header mtxHeader
	file   *scratch.File

	bucketRows int
	// counts has the entries of each bucket.
	counts          []int
	pending, sorted []numberedEntry
	added           int64
	// ends are those of the segments.
	ends  []int64
	bands []mtxBand
}

type numberedEntry struct {
	mtxEntry
	// number counts the file's entries from 0, or is ofAnImage.
	number int64
}

const (
	ofAnImage  = -1
	entryBytes = int(unsafe.Sizeof(numberedEntry{}))
	// segmentBufferBytes is what each segment is read through.
	segmentBufferBytes = 1 << 10
)

type mtxBand struct{ first, rows, entries int }

func entryMemory(entries []numberedEntry) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(entries))), len(entries)*entryBytes)
}

func newMTXSorter(h mtxHeader, cache *Cache, memory budget) (*mtxSorter, error) {
	const fewestBuckets, bucketEntries, mostPending = 1 << 10, 1 << 12, 1 << 22
	file, err := cache.create()
	s := &mtxSorter{header: h, file: file, ends: []int64{0}, bucketRows: ceilDiv(h.rows, max(fewestBuckets, h.entries/bucketEntries))}
	pending := max(2, min(int(memory)/(8*entryBytes), mostPending, 2*h.entries))
	s.counts, s.pending, s.sorted = make([]int, ceilDiv(h.rows, s.bucketRows)), make([]numberedEntry, 0, pending), make([]numberedEntry, pending)
	return s, err
}

func (s *mtxSorter) add(e mtxEntry) error {
	s.pending, s.added = append(s.pending, numberedEntry{e, s.added}), s.added+1
	if mirror := s.header.mirror; mirror != 0 && e.row != e.column {
		s.pending = append(s.pending, numberedEntry{mtxEntry{e.column, e.row, mirror * e.value}, ofAnImage})
	}
	if len(s.pending)+2 > cap(s.pending) {
		return s.flush()
	}
	return nil
}

func (s *mtxSorter) flush() error {
	next := make([]int, len(s.counts)+1)
	for _, e := range s.pending {
		next[int(e.row)/s.bucketRows+1]++
	}
	for bucket := range s.counts {
		s.counts[bucket] += next[bucket+1]
		next[bucket+1] += next[bucket]
	}
	for _, e := range s.pending {
		bucket := int(e.row) / s.bucketRows
		s.sorted[next[bucket]] = e
		next[bucket]++
	}
	_, err := s.file.Append(entryMemory(s.sorted[:len(s.pending)]))
	s.pending, s.ends = s.pending[:0], append(s.ends, s.file.Size())
	return err
}

// finish joins the buckets into bands.
func (s *mtxSorter) finish(memory budget) error {
	if err := s.flush(); err != nil {
		return err
	}
	s.pending, s.sorted = nil, nil
	const copies = 4 // of a band, on its way to the cache
	band, largest, enough := mtxBand{}, 0, min(pieceElements, int(memory)/(4*copies*entryBytes))
	for bucket, entries := range s.counts {
		band.rows, band.entries = min((bucket+1)*s.bucketRows, s.header.rows)-band.first, band.entries+entries
		if band.entries+band.rows >= enough || bucket == len(s.counts)-1 {
			s.bands, largest, band = append(s.bands, band), max(largest, band.entries), mtxBand{first: band.first + band.rows}
		}
	}
	return memory.check("sorting the entries by row", float64(copies*entryBytes*largest+segmentBufferBytes*len(s.ends)))
}

// merge returns a function that gives the entries of each band in turn, valid until its next call.
func (s *mtxSorter) merge() func() ([]numberedEntry, error) {
	segments := make([]*bufio.Reader, len(s.ends)-1)
	for i := range segments {
		segments[i] = bufio.NewReaderSize(io.NewSectionReader(s.file, s.ends[i], s.ends[i+1]-s.ends[i]), segmentBufferBytes)
	}
	bands := s.bands
	var entries []numberedEntry
	return func() (_ []numberedEntry, err error) {
		end := int32(bands[0].first + bands[0].rows)
		bands, entries = bands[1:], entries[:0]
		for _, segment := range segments {
			if entries, err = appendRowsBefore(entries, segment, end); err != nil {
				return nil, err
			}
		}
		return entries, nil
	}
}

func appendRowsBefore(entries []numberedEntry, segment *bufio.Reader, end int32) ([]numberedEntry, error) {
	for {
		written, err := segment.Peek(entryBytes)
		if isEnd(err) {
			return entries, nil
		} else if err != nil {
			return nil, err
		}
		last := len(entries)
		entries = append(entries, numberedEntry{})
		if copy(entryMemory(entries[last:]), written); entries[last].row >= end {
			return entries[:last], nil
		}
		_, _ = segment.Discard(entryBytes) // they are in the buffer
	}
}
