package dataset

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math/bits"
	"slices"
)

// numbering gives the indices of a LIBSVM file their columns, in ascending order.
type numbering struct {
	features features
	width    int
	// translate writes the column of each index, or leftOut.
	translate func(columns []int32, indices []uint64)
	dropsSome bool
}

func numberColumns(ctx context.Context, blocks []*block, whole summary, valid numberRange, dropped []uint64, memory *ledger) (numbering, error) {
	var err error
	var columns numbering
	if valid.last-valid.first < MaxWidth {
		columns = numberEveryIndex(valid, dropped)
	} else if columns, err = numberUsedIndices(ctx, blocks, whole, dropped, memory); err != nil {
		return numbering{}, err
	}
	columns.dropsSome = len(dropped) > 0
	switch {
	case columns.width > 0:
		return columns, nil
	case columns.dropsSome:
		return numbering{}, allDroppedError()
	}
	return numbering{}, &Error{Cause: "every value in the file is zero", Remedy: "check how it was written"}
}

func numberEveryIndex(valid numberRange, dropped []uint64) numbering {
	names := features{first: valid.first, skipped: dropped}
	return numbering{
		features: names,
		width:    int(valid.last-valid.first) + 1 - len(dropped),
		translate: func(columns []int32, indices []uint64) {
			columns = columns[:len(indices)]
			if len(dropped) > 0 {
				for k, index := range indices {
					columns[k] = names.column(index)
				}
				return
			}
			first := valid.first
			for k, index := range indices {
				columns[k] = int32(index - first)
			}
		},
	}
}

// indexSet collects the indices in use, and then numbers them.
type indexSet interface {
	add(indices []uint64)
	// remove reports whether index was there.
	remove(index uint64) bool
	size() int
	// bytes is the memory that the set and its list take.
	bytes() float64
	// number returns the list of members in ascending order, and makes translate work.
	number() []uint64
	translate(columns []int32, indices []uint64)
}

const listingIndices = "listing the feature indices"

func numberUsedIndices(ctx context.Context, blocks []*block, whole summary, dropped []uint64, memory *ledger) (numbering, error) {
	var used indexSet = hashedSet{}
	// Bits are several times faster, and are chosen only where they take less room than the data.
	if words := whole.largestIndex/64 + 1; words <= uint64(whole.stored/4) {
		if err := memory.check(listingIndices, bitSetWordBytes*float64(words)); err != nil {
			return numbering{}, err
		}
		used = &bitSet{words: allocate[uint64](int(words))}
	}
	var indices []uint64
	var raw staging
	for i, b := range blocks {
		var err error
		if indices, err = b.indices(indices, &raw); cmp.Or(ctx.Err(), err) != nil {
			return numbering{}, cmp.Or(ctx.Err(), err)
		}
		used.add(indices)
		if memory.check(listingIndices, used.bytes()) != nil {
			growth := float64(len(blocks)) / float64(i+1)
			extent := Extent{whole.rows, int(min(growth*float64(used.size()), float64(whole.largestIndex))), memory.held + 16*float64(whole.rows)}
			return numbering{}, &SizeError{Extent: extent, cause: memory.check(listingIndices, max(used.bytes(), hashedMemberBytes*float64(extent.Columns)))}
		}
	}
	for _, index := range dropped {
		if !used.remove(index) {
			return numbering{}, &Error{
				Cause:  fmt.Sprintf(`--drop names "%d", for which the file has no nonzero value`, index),
				Remedy: fmt.Sprintf("give one of the indices in use, up to %d", whole.largestIndex),
			}
		}
	}
	if used.size() > MaxColumns {
		return numbering{}, &Error{Cause: fmt.Sprintf("the file uses more than %d indices", MaxColumns), Remedy: "hash them into fewer"}
	}
	memory.held += used.bytes()
	return numbering{features: features{listed: used.number()}, width: used.size(), translate: used.translate}, nil
}

// bitSet has a bit for every index. A member's column is the count of members before it.
type bitSet struct {
	words []uint64
	// before counts the members in earlier words.
	before  []int32
	members int
}

const bitSetWordBytes = 8 + 4

func (s *bitSet) add(indices []uint64) {
	for _, index := range indices {
		word := &s.words[index/64]
		s.members += int(^*word >> (index % 64) & 1)
		*word |= 1 << (index % 64)
	}
}

func (s *bitSet) has(index uint64) bool { return s.words[index/64]>>(index%64)&1 == 1 }

func (s *bitSet) remove(index uint64) bool {
	had := s.has(index)
	s.words[index/64] &^= 1 << (index % 64)
	s.members -= count(had)
	return had
}

func (s *bitSet) size() int { return s.members }

func (s *bitSet) bytes() float64 { return bitSetWordBytes*float64(len(s.words)) + 8*float64(s.members) }

func (s *bitSet) number() []uint64 {
	list := make([]uint64, 0, s.members)
	s.before = make([]int32, len(s.words))
	for i, word := range s.words {
		s.before[i] = int32(len(list))
		for ; word != 0; word &= word - 1 {
			list = append(list, 64*uint64(i)+uint64(bits.TrailingZeros64(word)))
		}
	}
	return list
}

func (s *bitSet) translate(columns []int32, indices []uint64) {
	for k, index := range indices {
		columns[k] = leftOut
		if s.has(index) {
			columns[k] = s.before[index/64] + int32(bits.OnesCount64(s.words[index/64]&(1<<(index%64)-1)))
		}
	}
}

// hashedSet maps indices of any size to their columns.
type hashedSet map[uint64]int32

func (s hashedSet) add(indices []uint64) {
	for _, index := range indices {
		s[index] = 0
	}
}

func (s hashedSet) remove(index uint64) bool {
	_, had := s[index]
	delete(s, index)
	return had
}

func (s hashedSet) size() int { return len(s) }

// A map that has just grown is under half full, and its old tables await the collector.
const hashedMemberBytes = 80

func (s hashedSet) bytes() float64 { return hashedMemberBytes * float64(len(s)) }

func (s hashedSet) number() []uint64 {
	list := slices.AppendSeq(make([]uint64, 0, len(s)), maps.Keys(s))
	slices.Sort(list)
	for column, index := range list {
		s[index] = int32(column)
	}
	return list
}

func (s hashedSet) translate(columns []int32, indices []uint64) {
	for k, index := range indices {
		column, found := s[index]
		if !found {
			column = leftOut
		}
		columns[k] = column
	}
}
