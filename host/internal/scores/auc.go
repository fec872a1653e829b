package scores

import (
	"container/heap"
	"slices"
)

const scoresPerRun = 1 << 16

// A ranking keeps each row's score, in 8 bytes, by class. The scores are in runs
// of a fixed size, which are never copied to grow, and are merged at the end.
type ranking struct{ classes [2]runs }

func (r *ranking) add(class int, score float64) {
	held := &r.classes[class]
	switch n := len(*held); {
	case n == 0:
		*held = runs{nil}
	case len((*held)[n-1]) == scoresPerRun:
		*held = append(*held, make([]float64, 0, scoresPerRun))
	}
	last := &(*held)[len(*held)-1]
	*last = append(*last, score)
}

// auc is the share of pairs of rows, one of each class, that are in order, with
// a tie as half. It is NaN unless both classes have a row.
func (r *ranking) auc() float64 {
	negative, positive := r.classes[0].merged(), r.classes[1].merged()
	var pairs, negatives, positives float64
	for len(positive) > 0 {
		score := positive[0][0]
		for len(negative) > 0 && negative[0][0] < score {
			negatives += negative.take(negative[0][0])
		}
		tied, found := negative.take(score), positive.take(score)
		pairs += found * (negatives + tied/2)
		negatives, positives = negatives+tied, positives+found
	}
	for _, rest := range negative {
		negatives += float64(len(rest))
	}
	return pairs / (negatives * positives)
}

// runs, once merged, are a heap of sorted runs with the least score at [0][0].
type runs [][]float64

func (r runs) merged() runs {
	merged := slices.Clone(r)
	for _, run := range merged {
		slices.Sort(run)
	}
	heap.Init(&merged)
	return merged
}

// take removes the least scores while they equal score, and returns their number.
func (r *runs) take(score float64) (taken float64) {
	for ; len(*r) > 0 && (*r)[0][0] == score; taken++ {
		if (*r)[0] = (*r)[0][1:]; len((*r)[0]) > 0 {
			heap.Fix(r, 0)
		} else {
			heap.Pop(r)
		}
	}
	return taken
}

func (r *runs) Len() int           { return len(*r) }
func (r *runs) Less(i, j int) bool { return (*r)[i][0] < (*r)[j][0] }
func (r *runs) Swap(i, j int)      { (*r)[i], (*r)[j] = (*r)[j], (*r)[i] }
func (r *runs) Push(run any)       { *r = append(*r, run.([]float64)) }

func (r *runs) Pop() any {
	last := (*r)[len(*r)-1]
	*r = (*r)[:len(*r)-1]
	return last
}
