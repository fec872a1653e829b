package round

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/beam/internal/sums"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

// manyFiles take three levels of merging.
const manyFiles, rowsInEach = 70, 5

// leastSquares returns a request for the sums at zero, and the sum of the targets' squares.
func leastSquares(t *testing.T) (r *Runner, request *Request, shards []dataset.Shard, squares float64) {
	folder, random := t.TempDir(), rand.New(rand.NewPCG(1, 1))
	for file := range manyFiles {
		var text []byte
		for range rowsInEach {
			target := random.NormFloat64()
			text, squares = fmt.Appendf(text, "%g 1:%g\n", target, random.ExpFloat64()), squares+target*target
		}
		require.NoError(t, os.WriteFile(filepath.Join(folder, fmt.Sprintf("part%03d", file)), text, 0o600))
	}
	r, err := NewRunner(t.Context(), false, func(warning string) { t.Error(warning) })
	require.NoError(t, err)
	files, err := r.List(t.Context(), []string{filepath.Join(folder, "part*")})
	require.NoError(t, err)
	plan, shards, err := dataset.PlanShards(t.Context(), r.Open, files, dataset.ShardOptions{ShardBytes: 1 << 20})
	require.NoError(t, err)
	answer, err := r.Run(t.Context(), &Request{Plan: plan}, shards, manyFiles)
	require.NoError(t, err)
	_, shards, err = plan.Settle(t.Context(), answer.Census, shards, dataset.Options{})
	require.NoError(t, err)
	frame := sums.Frame{Loss: glm.Squared{}, Centre: []float64{0}, Scale: []float64{1}, Unit: 1}
	return r, &Request{Plan: plan, Queries: []sums.Query{{Frame: frame, Points: []sums.Floats{{0}}}}}, shards, squares
}

func TestRepeatedAndReorderedTasksGiveTheSameBits(t *testing.T) {
	r, request, shards, squares := leastSquares(t)
	tasks := deal(shards, manyFiles)
	once, err := r.run(t.Context(), request, tasks)
	require.NoError(t, err)
	assert.Equal(t, manyFiles*rowsInEach, once.Sums[0].Rows)
	assert.InEpsilon(t, squares/2, once.Sums[0].Points[0].Value, 1e-14)

	// So it is when a runner tries bundles again whose output it has passed on already.
	tasks = slices.Concat(tasks, tasks[3:20], tasks[manyFiles-1:])
	rand.New(rand.NewPCG(2, 2)).Shuffle(len(tasks), func(i, j int) { tasks[i], tasks[j] = tasks[j], tasks[i] })
	again, err := r.run(t.Context(), request, tasks)
	require.NoError(t, err)
	assert.Equal(t, once.Sums, again.Sums)
}

func TestALostTaskFailsTheRound(t *testing.T) {
	r, request, shards, _ := leastSquares(t)
	tasks := deal(shards, manyFiles)
	_, err := r.run(t.Context(), request, slices.Delete(slices.Clone(tasks), 10, 11))
	require.ErrorContains(t, err, "lost answer 11 of 70")
	_, err = r.run(t.Context(), request, slices.Delete(slices.Clone(tasks), 8, 16))
	require.ErrorContains(t, err, "lost answer 2 of 9")
}

func TestDealKeepsTheOrderAndEvensOutTheBytes(t *testing.T) {
	shards := make([]dataset.Shard, 5000)
	for i := range shards {
		shards[i] = dataset.Shard{Number: i, Bytes: int64(100 + 100*(i%3))}
	}
	tasks := deal(shards, 100)
	require.Len(t, tasks, 100)
	var dealt []dataset.Shard
	for i, one := range tasks {
		assert.Equal(t, i, one.Number)
		assert.InDelta(t, 50, len(one.Shards), 2)
		dealt = append(dealt, one.Shards...)
	}
	assert.Equal(t, shards, dealt)
}
