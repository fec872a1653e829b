package crossval

import (
	"cmp"
	"slices"
)

// noFold marks a row of weight zero, which is as good as deleted.
const noFold = -1

// deal gives each row of positive weight a fold, from 0. Rows are sorted
// by target, with ties in random order, and dealt out in turn. So every fold has
// its share of each class or, for a regression, one of every run of neighbours.
func deal(y, weights []float64, folds int, seed uint64, classifies bool) []int {
	type card struct {
		target float64
		key    uint64
		row    int
	}
	deck := make([]card, 0, len(y))
	for row, weight := range weights {
		if weight > 0 {
			deck = append(deck, card{y[row], splitMix(seed, uint64(len(deck))), row})
		}
	}
	byKey := func(a, b card) int { return cmp.Compare(a.key, b.key) }
	slices.SortFunc(deck, func(a, b card) int { return cmp.Or(cmp.Compare(a.target, b.target), byKey(a, b)) })
	if !classifies { // amounts seldom tie, so the seed would have no say
		for neighbours := range slices.Chunk(deck, folds) {
			slices.SortFunc(neighbours, byKey)
		}
	}
	foldOf := slices.Repeat([]int{noFold}, len(y))
	for turn, c := range deck {
		foldOf[c.row] = turn % folds
	}
	return foldOf
}

// splitMix returns an output of the SplitMix64 generator, counting from 0. It is
// short enough for another program to repeat the folds, and no two outputs are equal.
func splitMix(seed, index uint64) uint64 {
	z := seed + (index+1)*0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
