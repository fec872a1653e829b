package cluster

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
)

// BenchmarkRound fits LIBSVM text on the direct runner, and sets that beside raphson fit on the same files.
// The sample is small and the same for all, so that each takes Newton steps.
func BenchmarkRound(b *testing.B) {
	for _, size := range []struct{ rows, columns, shards int }{
		{100_000, 100, 4}, {400_000, 100, 4},
		{100_000, 400, 4}, {100_000, 1600, 4},
		{100_000, 100, 64}, {100_000, 100, 1024}, {100_000, 400, 64},
	} {
		b.Run(fmt.Sprintf("rows=%d/columns=%d/shards=%d", size.rows, size.columns, size.shards), func(b *testing.B) {
			const entries = 20
			pattern := writeShards(b, "", pairs(size.rows, size.columns, entries), size.shards)
			var local, sharded report
			for b.Loop() {
				local, sharded = onOneMachine.fit(pattern, "--json").report(b), onBeam.fit(pattern, "--json", "--sample=500000").report(b)
			}
			require.Equal(b, "converged", sharded.Status)
			seconds, rounds := sharded.Seconds.Read+sharded.Seconds.Solve, float64(sharded.Rounds)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(rounds, "rounds")
			b.ReportMetric(seconds/rounds, "s/round")
			b.ReportMetric(float64(sharded.Bytes-sharded.CensusBytes)/(rounds-1)/1e6, "MB/round")
			b.ReportMetric(seconds/(local.Seconds.Read+local.Seconds.Solve), "×local")
		})
	}
}
