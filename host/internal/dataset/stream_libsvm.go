package dataset

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A libsvmStream is a libsvmScanner that first takes the weights and the dropped indices out of each chunk.
type libsvmStream struct {
	*libsvmScanner
	weights *uint64
	dropped []uint64
	arrival Arrival
}

func (s *streamScan) libsvmScanner() (partScanner, error) {
	weights, err := indexNamed(s.layout.Weights)
	if err != nil {
		return nil, &Error{Cause: "the weights' column is no index", Remedy: "start from another checkpoint"}
	}
	stream := &libsvmStream{weights: weights}
	for _, name := range s.layout.Drop {
		name = strings.TrimSpace(name)
		if index, err := strconv.ParseUint(name, 10, 64); err == nil {
			stream.dropped = append(stream.dropped, index)
		}
	}
	stream.dropped = sortedSet(stream.dropped)
	return func(ctx context.Context, in *input, dialect Dialect, _ string) (err error) {
		if stream.libsvmScanner == nil {
			if stream.libsvmScanner, err = newLIBSVMScanner(s.layout.Schema, dialect); err != nil {
				return err
			}
			stream.parser.takesUnlabeled, stream.sift = false, stream.setAside
		}
		if err := skipLines(ctx, in.stream, dialect.Skip); err != nil {
			return err
		}
		return stream.scanFile(ctx, newChunker(in, newBudget(0), chunkBytes), dialect.Skip, s.prefix, func(b *Batch) error {
			a := &stream.arrival
			for row, weight := range a.Weights {
				b.Missing[row] = b.Missing[row] || math.IsNaN(weight)
			}
			line := s.text.unfinished.Load()
			a.Batch, a.Unfinished = b, line > 0 && b.Place(b.Rows-1) == fmt.Sprint(s.prefix, "line ", line)
			if a.Warnings = stream.warnings(); stream.unseen > stream.zeroes {
				a.Warnings[0] += "; to learn them, start again with --max-index and the highest index"
			}
			return s.visit(a)
		})
	}, nil
}

func (s *libsvmStream) setAside() {
	if s.weights == nil && len(s.dropped) == 0 {
		return
	}
	p, a := &s.parser, &s.arrival
	a.Weights = a.Weights[:0]
	var start, kept int32
	for row, end := range p.ends {
		weight := 0.0
		for e := start; e < end; e++ {
			index := p.indices[e] + s.shift
			_, leave := slices.BinarySearch(s.dropped, index)
			if is(s.weights, index) {
				weight, leave = p.values[e], true
			}
			if !leave || is(s.offset, index) || is(s.exposure, index) {
				p.indices[kept], p.values[kept] = p.indices[e], p.values[e]
				kept++
			}
		}
		if p.ends[row], start = kept, end; s.weights != nil {
			a.Weights = append(a.Weights, weight)
		}
	}
}

func is(named *uint64, index uint64) bool { return named != nil && *named == index }
