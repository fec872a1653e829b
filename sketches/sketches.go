// Package sketches has the distributions of the random matrix S through which
// a method sees its equations or unknowns. Each is a [core.Sketch].
//
// Every sketch is scaled so that E[SSᵀ] = I, and multiplies without being
// formed. For S of n rows and s columns, and A with z stored entries in c
// columns, the costs are:
//
//	sketch      a draw   SᵀA                           SᵀA of a sparse A
//	Identity    1        none: it is A                 sparse
//	Uniform     s log s  the entries of s rows         sparse
//	Importance  s log s  the entries of s rows         sparse
//	Partition   s log s  the entries of s rows         sparse
//	SparseSign  n·PerRow z·PerRow                      sparse
//	Gaussian    n·s      z·s                           dense
//	Hadamard    n        the less of z·s and n·c·log s dense
//
// The zero value of each is ready to use. A Size of 0 means one column, a Size
// above the space's is cut to it, and a negative one is a [*core.InputError].
//
// A sampler and its draws belong to one goroutine. What a draw returns lives in
// the sampler's buffers: its Support until the next draw, and SᵀA until the next
// draw or the next MulTrans. A vector of the wrong length is a bug in the
// caller, and panics.
package sketches

import (
	"fmt"

	"github.com/raphson-solvers/raphson/core"
)

// Named returns the sketch of size columns that is called identity, uniform,
// importance, partition, gaussian, sparse-sign or hadamard. The identity has no
// use for a size.
func Named(name string, size int) (core.Sketch, error) {
	var known []string
	for _, entry := range []struct {
		name   string
		sketch core.Sketch
	}{
		{"identity", Identity{}},
		{"uniform", Uniform{Size: size}},
		{"importance", Importance{Size: size}},
		{"partition", Partition{Size: size}},
		{"gaussian", Gaussian{Size: size}},
		{"sparse-sign", SparseSign{Size: size}},
		{"hadamard", Hadamard{Size: size}},
	} {
		if entry.name != name {
			known = append(known, entry.name)
			continue
		}
		if err := checkCount("size", size); err != nil {
			return nil, err
		}
		return entry.sketch, nil
	}
	return nil, core.UnknownName("sketch", name, known)
}

// columnsIn returns the number of columns that a random sketch of this size has in space.
func columnsIn(space core.Space, size int) (int, error) {
	if err := checkSpace(space); err != nil {
		return 0, err
	}
	if space.Rand == nil {
		return 0, &core.InputError{Place: "sketch space", Cause: "Rand is nil; give it a source of randomness"}
	}
	if err := checkCount("size", size); err != nil {
		return 0, err
	}
	return min(max(size, 1), space.Size), nil
}

func checkSpace(space core.Space) error {
	if space.Size < 1 {
		return &core.InputError{Place: "sketch space", Cause: fmt.Sprintf("Size is %d; it must be at least 1", space.Size)}
	}
	return nil
}

func checkCount(what string, count int) error {
	if count < 0 {
		return &core.InputError{Place: "sketch " + what, Cause: fmt.Sprintf("%d is negative; give a positive number, or 0 for the default", count)}
	}
	return nil
}
