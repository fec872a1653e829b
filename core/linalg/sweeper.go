package linalg

import (
	"sync/atomic"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/internal/parallel"
)

// A sweeper runs one sweep at a time, and keeps its buffers for the next.
type sweeper struct {
	*Design
	Sweep
	plan
	count int // of rows
	batch batch

	x, xBuffer []float64 // X as the source reads it
	xOffsets   []int
	bias       []float64 // what the intercept and the centres add to each row's scores
	partBiases []float64

	workers []*worker
	held    []*block // the batch's blocks, if a sum is shared
	total   sums
	err     error
	failed  atomic.Bool

	sliceCount int
	lastGram   []float64 // the last part's sum, if it is not in the total yet
	columnSums []float64 // see gatherColumnSums
	unpacking  []int
	unpacked   gramLayout // what unpacking was made for

	// Method values, bound once because binding allocates.
	steps struct {
		sumPart, commitPart, addProductSlice, addGramSlice    func(worker, part int)
		sumBias, finishProduct, clearGramPart, finishGramPart func(worker, part int)
	}
}

// sums are raw: the pending transform has not been applied.
type sums struct{ totals, residuals, product, gram []float64 }

type worker struct {
	sums
	block block
	pager *pager    // during a part, if the matrix is paged
	strip []float64 // a Gram kernel's operand that stays in the L1 cache
	err   error
}

func newSweeper(d *Design) *sweeper {
	s := &sweeper{Design: d}
	s.steps.sumPart, s.steps.commitPart = s.sumPart, s.commitPart
	s.steps.addProductSlice, s.steps.addGramSlice = s.addProductSlice, s.addGramSlice
	s.steps.sumBias, s.steps.finishProduct = s.sumBias, s.finishProduct
	s.steps.clearGramPart, s.steps.finishGramPart = s.clearGramPart, s.finishGramPart
	return s
}

func (s *sweeper) run(request *Sweep) error {
	s.count = s.rows
	if request.Rows != nil {
		s.count = len(request.Rows)
	}
	if s.count == 0 {
		return nil
	}
	s.Sweep, s.plan, s.err = *request, s.Design.plan(request), nil
	s.failed.Store(false)
	if s.sharedGram {
		s.total.gram = resize(s.total.gram, s.layout.size)
		s.forGramParts(s.steps.clearGramPart)
	}
	if s.X != nil {
		s.prepareX()
	}
	batchRows := s.count
	if s.batchRows > 0 {
		batchRows = ceilDiv(s.count, ceilDiv(s.count, s.batchRows))
	}
	for first := 0; first < s.count && s.err == nil; first += batchRows {
		s.sumBatch(first, min(first+batchRows, s.count))
	}
	if s.err == nil {
		s.finish()
	}
	s.Sweep, s.x, s.lastGram = Sweep{}, nil, nil
	return s.err
}

func (s *sweeper) hasPrivateGram() bool { return s.Gram != nil && !s.sharedGram }

// startSums is run by the thread that will add to the sums, which draws them into its own cache.
func (s *sweeper) startSums(sums *sums) {
	sums.totals = zeroed(sums.totals, len(s.Totals))
	sums.residuals = zeroed(sums.residuals, s.width)
	sums.product = zeroed(sums.product, s.productSize)
	if s.hasPrivateGram() {
		sums.gram = resize(sums.gram, s.layout.size)
		s.layout.clear(sums.gram, 0, s.order)
	}
}

// hire returns the number of workers for so many parts, and sees that they exist.
func (s *sweeper) hire(parts int) int {
	count := parallel.Workers(parts)
	for len(s.workers) < count {
		s.workers = append(s.workers, new(worker))
	}
	return count
}

func (s *sweeper) sumBatch(first, end int) {
	s.batch = s.cut(first, end)
	for s.batchRows > 0 && len(s.held) < s.batch.blocks {
		s.held = append(s.held, new(block))
	}
	seats := s.batch.parts
	if s.paged != nil {
		sums := s.productSize
		if s.hasPrivateGram() {
			sums += s.layout.size
		}
		readers := s.paged.readers(s.batch.blockRows, sums)
		if s.batchRows > 0 {
			readers = max(readers/2, 2)
		}
		seats = min(seats, readers)
	}
	parallel.Ordered(s.hire(seats), s.batch.parts, s.steps.sumPart, s.steps.commitPart)
	if s.err != nil {
		return
	}
	if s.sharedProduct {
		s.sliceCount = parallel.Workers(maxShares)
		parallel.For(s.sliceCount, s.sliceCount, s.steps.addProductSlice)
	}
	if s.sharedGram {
		s.sliceCount = s.gramKernel.slices(s)
		parallel.For(s.hire(s.sliceCount), s.sliceCount, s.steps.addGramSlice)
	}
}

func (s *sweeper) sumPart(workerIndex, part int) {
	w := s.workers[workerIndex]
	s.startSums(&w.sums)
	w.err = nil
	if workerIndex > 0 && s.batch.parts <= 4 && s.width == 1 {
		kernel.Dot(s.x, s.x) // X leaves the caller's cache far faster in order than as sparse rows ask for it
	}
	defer w.releasePager()
	end := min((part+1)*s.batch.partBlocks, s.batch.blocks)
	for index := part * s.batch.partBlocks; index < end && w.err == nil && !s.failed.Load(); index++ {
		b := &w.block
		if s.batchRows > 0 {
			b = s.held[index]
		}
		first := s.batch.first + index*s.batch.blockRows
		b.open(s, first, min(first+s.batch.blockRows, s.batch.end))
		b.followed = index+1 < end
		if s.paged != nil {
			if w.err = s.fetch(w, b, min(s.batch.first+end*s.batch.blockRows, s.batch.end)); w.err != nil {
				return
			}
		}
		w.err = s.sumBlock(w, b)
	}
}

func (s *sweeper) sumBlock(w *worker, b *block) error {
	s.source.load(s, b)
	if s.X != nil {
		s.source.setScores(s, b)
		if s.order > s.features {
			addToRows(b.scores, s.bias)
		}
	}
	if err := s.Visit(&b.visible); err != nil {
		return err
	}
	kernel.AddScaled(w.totals, 1, b.totals)
	if s.Product != nil {
		if s.order > s.features {
			addColumnSums(w.residuals, b.residuals)
		}
		if !s.sharedProduct {
			s.source.addProduct(s, b, w.product)
		}
	}
	if s.Gram != nil {
		b.dropWeightless(s.weightCount)
		s.gramKernel.stage(s, b)
		if !s.sharedGram {
			s.gramKernel.add(s, w, b, w.gram, 0, 1)
		}
	}
	return nil
}

func (s *sweeper) commitPart(workerIndex, part int) {
	w := s.workers[workerIndex]
	if s.err == nil && w.err != nil {
		s.err = w.err
		s.failed.Store(true)
	}
	if part == 0 && s.batch.first == 0 {
		s.total, w.sums = w.sums, s.total
		if !s.hasPrivateGram() {
			s.total.gram, w.gram = w.gram, s.total.gram
		}
		return
	}
	kernel.AddScaled(s.total.totals, 1, w.totals)
	kernel.AddScaled(s.total.residuals, 1, w.residuals)
	kernel.AddScaled(s.total.product, 1, w.product)
	switch {
	case !s.hasPrivateGram():
	case part == s.batch.parts-1 && s.batch.end == s.count:
		// Left to the caller, so that with two parts only one sum has to cross between cores.
		s.lastGram = w.gram
	default:
		s.layout.add(s.total.gram, w.gram, 0, s.order)
	}
}

func (s *sweeper) addProductSlice(_, slice int) {
	for _, b := range s.held[:s.batch.blocks] {
		s.source.(*sparseSource).addProductSlice(s, b, s.Product, slice, s.sliceCount)
	}
}

func (s *sweeper) addGramSlice(workerIndex, slice int) {
	for _, b := range s.held[:s.batch.blocks] {
		s.gramKernel.add(s, s.workers[workerIndex], b, s.total.gram, slice, s.sliceCount)
	}
}

// addToRows adds row to each row of a matrix that is as wide.
func addToRows(matrix, row []float64) {
	if len(row) == 1 {
		value := row[0]
		for i := range matrix {
			matrix[i] += value
		}
		return
	}
	for ; len(matrix) > 0; matrix = matrix[len(row):] {
		kernel.AddScaled(matrix[:len(row)], 1, row)
	}
}

var ones = filled(maxBlockRows, 1)

// addColumnSums adds to sum each row of a block's matrix that is as wide.
func addColumnSums(sum, matrix []float64) {
	if len(sum) == 1 {
		sum[0] += kernel.Dot(matrix, ones)
		return
	}
	for ; len(matrix) > 0; matrix = matrix[len(sum):] {
		for k, v := range matrix[:len(sum)] {
			sum[k] += v
		}
	}
}
