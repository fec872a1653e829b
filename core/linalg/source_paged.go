package linalg

import (
	"iter"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
)

// newSource leaves to each page what the source of a sparse matrix in memory does once, to a copy.
func (a *Paged) newSource(t Transform) source {
	if !a.sparse() {
		return newDenseSource(a, a.stride, t)
	}
	f := t.affine(a)
	var how paging
	var numbers []int32
	var hard *hardColumns
	if len(t.Columns) < a.cols {
		numbers = renumbering(t.Columns, a.cols)
	}
	if !f.canWait() {
		hard = takeHardColumns(&f)
	} else if value, ok := a.common(); ok {
		how.pattern = true
		f.divideOut(value)
	}
	if numbers != nil || hard != nil {
		how.rewrite = func(csr, spare *kernel.CSR) {
			if numbers != nil {
				renumber(csr, numbers)
			}
			if hard != nil {
				hard.transform(spare, *csr)
				*csr, *spare = *spare, *csr
			}
		}
	}
	d := newSparseSource(kernel.CSR{Starts: a.starts}, f)
	d.paged, d.paging, d.ones = a, how, how.pattern
	return d
}

// runs yields the entries as a sweep sees them, a run of rows at a time, with the number of its first.
func (d *sparseSource) runs(rows []int) iter.Seq2[int, *kernel.CSR] {
	return func(yield func(int, *kernel.CSR) bool) {
		if d.paged == nil {
			yield(0, &d.csr)
			return
		}
		for p := range d.paged.takePager(rows, d.paging).each(0, d.paged.count(rows)) {
			if !yield(p.first, &p.csr) {
				return
			}
		}
	}
}

// fetch has the block's rows in the worker's page. Its part ends at position limit.
func (s *sweeper) fetch(w *worker, b *block, limit int) error {
	if w.pager == nil {
		var how paging
		if sparse, ok := s.source.(*sparseSource); ok {
			how = sparse.paging
		}
		w.pager = s.paged.takePager(s.Rows, how)
	}
	first, p := b.visible.First, w.pager
	if first >= p.current.end {
		if err := p.turn(first, s.batch.blockRows, limit); err != nil {
			return err
		}
	}
	b.csr, b.pagePlaces = &p.current.csr, resizeIndices(b.pagePlaces, len(b.rows))
	for i := range b.pagePlaces {
		b.pagePlaces[i] = first - p.current.first + i
	}
	b.places = b.pagePlaces
	return nil
}

func (w *worker) releasePager() {
	if w.pager != nil {
		w.pager.release()
		w.pager = nil
	}
}

// outlivePage copies a sparse block's rows, which are adjacent in their page.
func (b *block) outlivePage() {
	first, end := b.places[0], b.places[0]+len(b.places)
	from, to := b.csr.Starts[first], b.csr.Starts[end]
	b.own.Starts = resizeIndices(b.own.Starts, len(b.places)+1)
	for i, start := range b.csr.Starts[first : end+1] {
		b.own.Starts[i] = start - from
	}
	b.own.Columns = append(b.own.Columns[:0], b.csr.Columns[from:to]...)
	if b.csr.Values != nil {
		b.own.Values = append(resize(b.own.Values, 0), b.csr.Values[from:to]...)
	}
	b.csr, b.places = &b.own, evenOffsets(b.pagePlaces, len(b.places), 1)
}
