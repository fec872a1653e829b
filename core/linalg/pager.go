package linalg

import (
	"iter"
	"sort"
	"time"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
)

const (
	pageBytes  = 256 << 10 // stays in the L2 cache between the read and its use
	gapBytes   = 64 << 10  // unwanted rows that cost less to read than a second call
	mostPagers = 16        // threads that read at once
	pagerPages = 4         // the current one, the next, a span and a rewritten copy

	// A read that takes longer than this for each byte waited for a device, and is worth overlapping.
	// A quicker one is a copy, which is best made by the core that needs it. No result depends on that.
	slowRead = time.Nanosecond
)

// paging says what a design needs of a page.
type paging struct {
	pattern bool                         // its columns only
	rewrite func(csr, spare *kernel.CSR) // or nil
}

// A pager takes one thread through a list of rows, a page at a time.
type pager struct {
	matrix *Paged
	rows   []int // nil for all
	paging

	current, next page
	span, spare   kernel.CSR

	slow    bool
	pending bool // next is being read
	fetched chan fetch
}

// A fetch is how reading a page ended.
type fetch struct {
	slow     bool
	err      error
	panicked any
}

func (a *Paged) takePager(rows []int, how paging) *pager {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if len(a.idle) == 0 {
		a.idle = append(a.idle, &pager{matrix: a, fetched: make(chan fetch, 1)})
	}
	p := a.idle[len(a.idle)-1]
	a.idle = a.idle[:len(a.idle)-1]
	p.rows, p.paging, p.current.first, p.current.end = rows, how, 0, 0
	return p
}

// release waits for a read that is under way, so that none outlives the call that began it.
func (p *pager) release() {
	if p.pending {
		<-p.fetched // an error is the matrix's by now
	}
	p.rows, p.paging, p.pending = nil, paging{}, false
	p.matrix.mutex.Lock()
	defer p.matrix.mutex.Unlock()
	p.matrix.idle = append(p.matrix.idle, p)
}

// turn makes the page that begins at first the current one. Positions must be asked for in order up
// to limit, and a page ends there or after a multiple of step.
func (p *pager) turn(first, step, limit int) error {
	var got fetch
	if p.pending {
		got, p.pending = <-p.fetched, false
		p.current, p.next = p.next, p.current
	} else {
		got = p.fetch(&p.current, first, p.extent(first, step, limit))
	}
	if got.panicked != nil {
		panic(got.panicked)
	}
	// One slow read may only have lost its core for a while.
	ahead := got.slow && p.slow
	if p.slow = got.slow; ahead && got.err == nil && p.current.end < limit {
		p.pending = true
		go p.fetchAhead(p.current.end, p.extent(p.current.end, step, limit))
	}
	return got.err
}

func (p *pager) fetch(dst *page, first, end int) fetch {
	began := time.Now()
	err := p.gather(dst, first, end)
	size := 8*len(dst.csr.Values) + 4*len(dst.csr.Columns)
	slow := time.Since(began) > slowRead*time.Duration(max(size, pageBytes))
	if err == nil && p.rewrite != nil {
		p.rewrite(&dst.csr, &p.spare)
	}
	return fetch{slow: slow, err: err}
}

func (p *pager) fetchAhead(first, end int) {
	got := fetch{panicked: "linalg: runtime.Goexit was called in ReadRows"}
	defer func() {
		if value := recover(); value != nil {
			got.panicked = value
		}
		p.fetched <- got
	}()
	got = p.fetch(&p.next, first, end)
}

// extent returns the end of the page that begins at first.
func (p *pager) extent(first, step, limit int) int {
	a, fitting := p.matrix, 0
	if p.rows == nil || !a.sparse() {
		fitting = sort.Search(limit-first, func(more int) bool { return a.bytes(first, first+more+1) > pageBytes })
	} else {
		size := 0
		for _, i := range p.rows[first:limit] {
			if size += a.bytes(i, i+1); size > pageBytes {
				break
			}
			fitting++
		}
	}
	if first+fitting == limit {
		return limit
	}
	return min(first+max(fitting/step, 1)*step, limit)
}

// gather reads the rows at some positions of the list.
func (p *pager) gather(dst *page, first, end int) error {
	a := p.matrix
	dst.first, dst.end = first, end
	a.shape(&dst.csr, p.rows, first, end, p.pattern)
	if p.rows == nil {
		return a.read(&dst.csr, 0, first, end)
	}
	for place, rows := 0, p.rows[first:end]; place < len(rows); {
		near, adjacent := a.neighbours(rows[place:])
		from, to := near[0], near[len(near)-1]+1
		if adjacent {
			if err := a.read(&dst.csr, place, from, to); err != nil {
				return err
			}
			place += len(near)
			continue
		}
		a.shape(&p.span, nil, from, to, p.pattern)
		if err := a.read(&p.span, 0, from, to); err != nil {
			return err
		}
		for _, i := range near {
			columns, values := a.entriesOf(&p.span, i-from, i-from+1)
			toColumns, toValues := a.entriesOf(&dst.csr, place, place+1)
			copy(toColumns, columns)
			copy(toValues, values)
			place++
		}
	}
	return nil
}

// neighbours returns the first rows of a list that one read serves, and whether they leave no gap.
func (a *Paged) neighbours(rows []int) (near []int, adjacent bool) {
	count := 1
	for count < len(rows) && rows[count] == rows[count-1]+1 {
		count++
	}
	run := count
	if a.bytes(rows[0], rows[run-1]+1) >= gapBytes {
		return rows[:run], true
	}
	for ; count < len(rows) && rows[count] >= rows[count-1]; count++ {
		if a.bytes(rows[count-1], rows[count]) > gapBytes || a.bytes(rows[0], rows[count]+1) > pageBytes {
			break
		}
	}
	return rows[:count], count == run
}

// each yields the pages from position first up to end, and stops at an error.
func (p *pager) each(first, end int) iter.Seq[*page] {
	return func(yield func(*page) bool) {
		defer p.release()
		for at := first; at < end && p.turn(at, 1, end) == nil && yield(&p.current); {
			at = p.current.end
		}
	}
}

// pages yields the listed rows, or all for nil, as matrices in memory, each with the position of its
// first row. It stops at an error, which the matrix keeps.
func pages(a *Paged, rows []int) iter.Seq2[int, resident] {
	return func(yield func(int, resident) bool) {
		for p := range a.takePager(rows, paging{}).each(0, a.count(rows)) {
			if !yield(p.first, a.view(p)) {
				return
			}
		}
	}
}

// runsOf yields a matrix in memory whole, and the listed rows of any other by pages.
func runsOf(a Matrix, rows []int) iter.Seq2[int, resident] {
	if paged, ok := a.(*Paged); ok {
		return pages(paged, rows)
	}
	return func(yield func(int, resident) bool) { yield(0, a.(resident)) }
}

func errOf(a Matrix) error {
	if paged, ok := a.(*Paged); ok {
		return paged.Err()
	}
	return nil
}
