package sketches

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// BenchmarkMulTrans times a draw and its SᵀA, against gonum's product of the two
// as dense matrices that are already formed. A sparse A has 1% of its entries.
func BenchmarkMulTrans(b *testing.B) {
	const n, cols = 8000, 256
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{32, 512} {
		s, a := mat.NewDense(n, size, randomVector(random, n*size)), mat.NewDense(n, cols, randomVector(random, n*cols))
		var product mat.Dense
		product.Mul(s.T(), a)
		began := time.Now()
		product.Mul(s.T(), a)
		peer := time.Since(began)

		for sketch, rows := range map[core.Sketch]int{Uniform{size}: size, SparseSign{Size: size}: n, Gaussian{size}: n, Hadamard{size}: n} {
			dense, _ := randomMatrix(b, random, rows, cols, 1)
			_, sparse := randomMatrix(b, random, rows, cols, 0.01)
			for form, a := range map[string]linalg.Matrix{"dense": dense, "sparse": sparse} {
				b.Run(fmt.Sprint(label(sketch), "/", form), func(b *testing.B) {
					next := drawsOf(b, sketch, spaceOf(n, 1))
					for b.Loop() {
						_, err := next().MulTrans(a)
						require.NoError(b, err)
					}
					b.ReportMetric(peer.Seconds()*float64(b.N)/b.Elapsed().Seconds(), "×explicit")
				})
			}
		}
	}
}

func BenchmarkDrawOfOneRow(b *testing.B) {
	for _, sketch := range []core.Sketch{Uniform{}, Partition{}, Importance{}} {
		b.Run(label(sketch), func(b *testing.B) {
			b.ReportAllocs()
			next := drawsOf(b, sketch, spaceOf(100000, 1))
			for b.Loop() {
				next()
			}
		})
	}
}
