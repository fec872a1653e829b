package equations

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// bratu is Bratu's problem on a square grid, with zeros round it.
func bratu(side int) string {
	cell := func(i, j int) string {
		if min(i, j) < 0 || max(i, j) >= side {
			return "0"
		}
		return fmt.Sprintf("u_%d_%d", i, j)
	}
	var text strings.Builder
	fmt.Fprintf(&text, "const h = 1/%d\nconst lambda = 6\n", side+1)
	for i := range side {
		for j := range side {
			fmt.Fprintf(&text, "var %[1]s = 0\n4*%[1]s - %s - %s - %s - %s = h^2*lambda*exp(%[1]s)\n",
				cell(i, j), cell(i-1, j), cell(i+1, j), cell(i, j-1), cell(i, j+1))
		}
	}
	return text.String()
}

func BenchmarkFiles(b *testing.B) {
	for _, c := range []struct{ name, text string }{
		{"tridiagonal-10000", tridiagonal(10_000)}, {"tridiagonal-100000", tridiagonal(100_000)}, {"bratu-90000", bratu(300)},
	} {
		b.Run(c.name+"/compile", func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				mustBuild(b, c.text, nil)
			}
		})
		b.Run(c.name+"/jacobian", func(b *testing.B) {
			s := mustBuild(b, c.text, nil)
			x, entries := s.Start(), make([]float64, s.entries)
			for b.Loop() {
				require.NoError(b, s.Jacobian(x, entries))
			}
		})
	}
}

// BenchmarkCurveJacobian reports its time over that of the same derivatives as one plain loop.
func BenchmarkCurveJacobian(b *testing.B) {
	table := decayTable(1_000_000)
	s := mustBuild(b, decay, table)
	x, entries := s.Start(), make([]float64, s.entries)
	var plain time.Duration
	for b.Loop() {
		require.NoError(b, s.Jacobian(x, entries))
		b.StopTimer()
		start := time.Now()
		for i, t := range table.Columns["t"] {
			e := math.Exp(-x[1] * t)
			entries[3*i], entries[3*i+1], entries[3*i+2] = -e, x[0]*t*e, -1
		}
		plain += time.Since(start)
		b.StartTimer()
	}
	b.ReportMetric(float64(b.Elapsed())/float64(plain), "×plain")
}
