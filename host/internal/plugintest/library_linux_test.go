package plugintest_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	coreplugin "github.com/raphson-solvers/raphson/core/plugin"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/plugintest/script"
	"github.com/raphson-solvers/raphson/methods/nim"
)

func open(t *testing.T, folder string) *host.Host {
	h, err := host.Open(host.Plugins{Folders: []string{folder}})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, h.Close()) })
	return h
}

// problems has one that crosses by value, and one that is called back.
func problems(t *testing.T) []core.Problem {
	const rows, columns = 300, 6
	rng := rand.New(rand.NewPCG(1, 2))
	x, y := mat.NewDense(rows, columns, nil), make([]float64, rows)
	x.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, x)
	for i := range y {
		y[i] = float64(rng.IntN(2))
	}
	model, err := glm.New(x, y, glm.Options{Loss: glm.Logistic{}})
	require.NoError(t, err)
	sum, err := core.NewFiniteSum(core.FiniteSumFuncs{Dim: 1, Terms: 20, Value: func(i int, w []float64) float64 {
		return (w[0] - x.At(i, 0)) * (w[0] - x.At(i, 0))
	}})
	require.NoError(t, err)
	return []core.Problem{model, sum}
}

func TestTheHostGoesOnAfterACrash(t *testing.T) {
	p, problem := faulty(t, "mine", script.CrashesOnce), problems(t)[0]
	h := open(t, p.folder())
	_, err := h.Solve(t.Context(), "mine", problem, core.Settings{})
	require.ErrorAs(t, err, new(*coreplugin.Error))

	expired, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	for ctx, want := range map[context.Context]core.Status{t.Context(): core.Converged, expired: core.Limit} {
		result, err := h.Solve(ctx, "mine", problem, core.Settings{})
		require.NoError(t, err)
		assert.Equal(t, want, result.Status)
	}
	assert.Equal(t, 2, p.starts())
}

func TestAutoDoesNotStartABrokenPluginAgain(t *testing.T) {
	p, problem := faulty(t, "mine", script.ExitsAtStart), problems(t)[0]
	h := open(t, p.folder())
	for _, name := range []string{host.Auto, host.Auto, "mine"} {
		_, err := h.Solve(t.Context(), name, problem, core.Settings{})
		require.ErrorContains(t, err, "no licence")
	}
	assert.Equal(t, 2, p.starts())
}

func TestCloseEndsWhatIsUnderWay(t *testing.T) {
	for fault, once := range map[script.Fault]string{script.Hangs: script.Solving, script.HangsAtStart: script.Starts} {
		p, problem := faulty(t, "mine", fault), problems(t)[0]
		h, ended := open(t, p.folder()), make(chan error)
		go func() {
			_, err := h.Solve(t.Context(), "mine", problem, core.Settings{})
			ended <- err
		}()
		p.await(t, once)
		require.NoError(t, h.Close())
		require.Error(t, <-ended)
		assert.Empty(t, p.running())

		_, err := h.Solve(t.Context(), "mine", problem, core.Settings{})
		require.ErrorContains(t, err, "closed")
		assert.Equal(t, 1, p.starts())
	}
}

// kill holds the process by a descriptor before it looks at it, so that it cannot hit another.
func (p plugin) kill() (killed int) {
	for _, id := range p.running() {
		if process, err := os.FindProcess(id); err == nil {
			if p.runs(id) && process.Kill() == nil {
				killed++
			}
			_ = process.Release() // which fails only on Windows
		}
	}
	return killed
}

func TestConcurrentSolvesWithPluginsKilledAtRandom(t *testing.T) {
	const callers, solves, solvesPerKill = 8, 200, 16
	folder, temporary, names := t.TempDir(), shortFolder(t), []string{"one", "two", host.Auto}
	plugins := []plugin{
		install(t, folder, "one", script.Script{Fault: script.Dawdles}), install(t, folder, "two", script.Script{Fault: script.Dawdles}),
	}
	t.Setenv("TMPDIR", temporary)
	posed := problems(t)
	var answers [][]float64
	for _, problem := range posed {
		result, err := nim.Method{}.Solve(t.Context(), problem, core.Settings{})
		require.NoError(t, err)
		answers = append(answers, result.X)
	}
	goroutines, descriptors := runtime.NumGoroutine(), len(filesIn("/proc/self/fd"))

	h := open(t, folder)
	var solved, failed, killed atomic.Int64
	var work sync.WaitGroup
	for caller := range callers {
		rng := rand.New(rand.NewPCG(7, uint64(caller)))
		work.Go(func() {
			for range solves / callers {
				if victim, delay := plugins[rng.IntN(2)], time.Duration(rng.IntN(20))*time.Millisecond; rng.IntN(solvesPerKill) == 0 {
					work.Go(func() {
						time.Sleep(delay)
						killed.Add(int64(victim.kill()))
					})
				}
				which := rng.IntN(len(posed))
				result, err := h.Solve(t.Context(), names[rng.IntN(len(names))], posed[which], core.Settings{})
				if err != nil {
					failed.Add(1)
					assert.Regexp(t, fmt.Sprintf("%s/%s(one|two).*killed", folder, prefix), err.Error())
					continue
				}
				solved.Add(1)
				assert.Equal(t, core.Converged, result.Status)
				assert.Equal(t, answers[which], result.X)
			}
		})
	}
	work.Wait()
	require.NoError(t, h.Close())
	t.Logf("%d solved, %d failed, %d processes killed", solved.Load(), failed.Load(), killed.Load())
	assert.Positive(t, failed.Load())
	assert.LessOrEqual(t, failed.Load(), callers*killed.Load(), "a kill fails only the solves under way")

	_, err := syscall.Wait4(-1, nil, syscall.WNOHANG, nil)
	require.ErrorIs(t, err, syscall.ECHILD, "no child is left, not even one that has ended")
	assert.Empty(t, filesIn(temporary))
	for waited := time.Duration(0); runtime.NumGoroutine() > goroutines && waited < 10*time.Second; waited += glance {
		time.Sleep(glance)
	}
	assert.LessOrEqual(t, runtime.NumGoroutine(), goroutines)
	assert.LessOrEqual(t, len(filesIn("/proc/self/fd")), descriptors)
}
