package plugin_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/plugin"
)

// mappedFiles lists the inodes of the shared memory that this process has mapped.
func mappedFiles() (inodes []string) {
	for line := range strings.Lines(string(must(os.ReadFile("/proc/self/maps")))) {
		if strings.Contains(line, "memfd:raphson") {
			inodes = append(inodes, strings.Fields(line)[4])
		}
	}
	return inodes
}

func init() {
	parts["scribble"] = func(_ context.Context, _ core.Problem, s core.Settings, result *core.Result) error {
		result.Warnings = mappedFiles()
		clear(s.Start)
		return nil
	}
	parts["residuals"] = func(_ context.Context, p core.Problem, _ core.Settings, result *core.Result) error {
		assessment, err := core.Assess(p, wave(p.Dim()), 0)
		result.Reason = fmt.Sprint(assessment)
		return err
	}
}

func TestAllocatedValuesAreReadInPlaceAndNotChanged(t *testing.T) {
	const length = 300_001
	values, release := plugin.Allocate(length)
	defer release()
	require.Equal(t, make([]float64, length), values)
	copy(values, wave(length))
	own := mappedFiles()
	require.Len(t, own, 1)

	settings := do("scribble")
	settings.Start = values
	echo := must(core.NewSystem(core.SystemFuncs{Dim: length, Residuals: func(x, f []float64) { copy(f, x) }}))
	result := must(open(t, self(t), plugin.Options{}).Solve(t.Context(), echo, settings))
	assert.Equal(t, own, result.Warnings)
	assert.True(t, mat.Equal(mat.NewVecDense(length, wave(length)), mat.NewVecDense(length, values)))

	require.Len(t, openFiles(), 1)
	file := must(os.OpenFile(openFiles()[0], os.O_RDWR, 0))
	_, err := file.WriteString("x")
	require.ErrorIs(t, err, os.ErrPermission)
	require.ErrorIs(t, file.Truncate(0), os.ErrPermission)
	require.NoError(t, file.Close())

	release()
	assert.Empty(t, mappedFiles())
	assert.Empty(t, openFiles())
}

func openFiles() (paths []string) {
	for _, path := range must(filepath.Glob("/proc/self/fd/*")) {
		if target, _ := os.Readlink(path); strings.Contains(target, "memfd:raphson") {
			paths = append(paths, path)
		}
	}
	return paths
}

func TestPartsOfAnAllocatedMatrixCross(t *testing.T) {
	const rows, stride = 60_000, 5
	values, release := plugin.Allocate(rows * stride)
	defer release()
	copy(values, wave(len(values)))
	whole, method := must(linalg.NewDense(rows, stride, stride, values)), open(t, self(t), plugin.Options{})
	for _, corners := range [][4]int{{0, rows, 0, stride}, {0, rows, 0, 3}, {0, 2, 0, 3}, {0, rows, 1, 4}, {7, rows, 0, 3}} {
		t.Run(fmt.Sprint(corners), func(t *testing.T) {
			a := whole.Slice(corners[0], corners[1], corners[2], corners[3])
			system := must(core.NewLinearSystem(a, wave(corners[1]-corners[0])))
			assert.Equal(t, must(actor{}.Solve(t.Context(), system, do("residuals"))).Reason, must(method.Solve(t.Context(), system, do("residuals"))).Reason)
		})
	}
}
