// Package linalg has the dense and sparse matrices that the solvers work on, and their kernels.
//
// A [Design] is a matrix as a solver sees it: centred, scaled and with an intercept, but never
// formed. [Design.Sweep] computes scores, gradient and Hessian in one pass over its rows.
//
// A [Paged] matrix keeps its rows out of memory, and gets them from a [RowReader] at each pass.
//
// # Threads and bits
//
// Work is spread over GOMAXPROCS threads, but no more than there are CPUs. It is split by size alone
// and summed in a fixed order, so a result has the same bits at any thread count, memory alignment
// or stride.
//
// On amd64 the inner loops use AVX-512, or AVX2 with FMA, where the CPU has them. The environment
// variable RAPHSON_CPU, set to generic, avx2 or avx512, caps that choice; other values are ignored.
// The levels differ in rounding.
//
// # Aliasing and errors
//
// An output must not overlap an input or another output. The exception is that dst may be the very
// same slice as the input in [AddScaled], [Exp], [Log] and [Cholesky.Solve]. Inputs are never
// modified. Matrices share the slices they are made from: the indices of a [Sparse] must never
// change, and values must not change while a Design made from them is in use.
//
// Constructors return errors. A wrong length or row number in any other call is a bug in the caller,
// and panics before anything is written.
package linalg
