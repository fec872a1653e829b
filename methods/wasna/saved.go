package wasna

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
)

// A saved state is a line with its name and version, a line with the problem's
// shape and the options, and then little-endian words of 8 bytes: the key, the
// rows, and the doubles of [state.numbers]. Users keep these, so a change to
// them needs a new version beside the old.
const (
	savedName    = "wasna state "
	savedVersion = "1"
)

func (p plan) describe() string {
	return fmt.Sprintf("columns=%d width=%d blocks=%d batch=%d order=%s step=%g exponent=%g delay=%g averaging=%s "+
		"curvature=%s truncation=%g decay=%g unguarded=%t",
		p.columns, p.width, p.blocks, p.Batch, p.Order, p.Step, p.Exponent, p.Delay, p.Averaging,
		p.Curvature, p.Truncation, p.Decay, p.Unguarded)
}

// numbers yields every double of the state in its saved order. Of a matrix, that is the upper triangle by rows.
func (s *state) numbers() iter.Seq[*float64] {
	scalars := []*float64{
		&s.weight, &s.kept, &s.mass, &s.risen, &s.reach, &s.loss, &s.recentLoss, &s.recentWeight, &s.averaged,
		&s.noise.efficient, &s.noise.iterate, &s.noise.average, &s.noise.shared,
	}
	vectors := [][]float64{s.iterate, s.average, s.ridge, s.owed, s.entered}
	for _, matrix := range slices.Concat(s.sums, []*mat.SymDense{s.scatter}) {
		if matrix == nil {
			continue
		}
		raw := matrix.RawSymmetric()
		for i := range raw.N {
			vectors = append(vectors, raw.Data[i*raw.Stride:][i:raw.N])
		}
	}
	return func(yield func(*float64) bool) {
		for _, scalar := range scalars {
			if !yield(scalar) {
				return
			}
		}
		for _, vector := range vectors {
			for i := range vector {
				if !yield(&vector[i]) {
					return
				}
			}
		}
	}
}

func (s *state) savedBytes() int {
	words := 2
	for range s.numbers() {
		words++
	}
	return 8 * words
}

func (r *run) save() []byte {
	saved := slices.Grow([]byte(savedName+savedVersion+"\n"+r.describe()+"\n"), r.savedBytes())
	saved = binary.LittleEndian.AppendUint64(saved, r.key)
	saved = binary.LittleEndian.AppendUint64(saved, uint64(r.rows))
	for number := range r.numbers() {
		saved = binary.LittleEndian.AppendUint64(saved, math.Float64bits(*number))
	}
	return saved
}

// resume fills in a new run, and so allocates nothing by what it reads.
func (r *run) resume(saved []byte, penalty core.Penalty) error {
	words, err := r.savedWords(saved)
	if err != nil {
		return err
	}
	next := func() uint64 {
		word := binary.LittleEndian.Uint64(words)
		words = words[8:]
		return word
	}
	r.key, r.rows = next(), int64(next())
	for number := range r.numbers() {
		*number = math.Float64frombits(next())
	}
	notFinite := func(v float64) bool { return !finite(v) }
	if r.rows < 0 || r.rows > math.MaxInt64/2 || !(r.weight >= 0) || slices.ContainsFunc(slices.Concat(r.iterate, r.average), notFinite) {
		return badState("it is damaged: its counts or its estimate are impossible")
	}
	return r.report(penalty) // in case that no rows follow
}

func (r *run) savedWords(saved []byte) ([]byte, error) {
	rest, isOwn := bytes.CutPrefix(saved, []byte(savedName))
	version, rest, _ := bytes.Cut(rest, []byte("\n"))
	description, words, _ := bytes.Cut(rest, []byte("\n"))
	switch {
	case !isOwn:
		return nil, badState("it is not one of wasna's; resume with the method that saved it")
	case string(version) != savedVersion:
		return nil, badState("it has version %.20q, and this wasna reads version %s; use a newer wasna", version, savedVersion)
	case string(description) != r.describe():
		return nil, badState("it is of a run with %.300q, and this one has %q; give the same problem and options", description, r.describe())
	case len(words) != r.savedBytes():
		return nil, badState("it is damaged: it has %d bytes of numbers, and needs %d", len(words), r.savedBytes())
	}
	return words, nil
}

func badState(format string, args ...any) error {
	return &core.InputError{Place: "saved state", Cause: fmt.Sprintf(format, args...)}
}
