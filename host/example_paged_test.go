package host_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"log"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/methods/rsn"
)

// A rowFile holds rows of little-endian float64, one after another.
type rowFile struct {
	file    io.ReaderAt // such as an *os.File
	columns int
}

// ReadRows implements [linalg.RowReader].
func (f rowFile) ReadRows(first, _ int, _ []int32, values []float64) error {
	rows := io.NewSectionReader(f.file, int64(8*first*f.columns), int64(8*len(values)))
	return binary.Read(rows, binary.LittleEndian, values)
}

// The rows stay in their file, and only the targets are in memory.
func Example_largerThanMemory() {
	file, _ := binary.Append(nil, binary.LittleEndian, []float64{0, 1, 1, 0, 2, 2, 3, 1})
	x, err := linalg.NewPagedDense(4, 2, 2, rowFile{bytes.NewReader(file), 2})
	if err != nil {
		log.Panic(err)
	}
	problem, err := glm.New(x, []float64{0, 3, 3, 6}, glm.Options{Loss: glm.Squared{}})
	if err != nil {
		log.Panic(err)
	}
	h, err := host.New(rsn.Method{})
	if err != nil {
		log.Panic(err)
	}
	result, err := h.Solve(context.Background(), host.Auto, problem, core.Settings{Memory: 1 << 20})
	if err != nil {
		log.Panic(err)
	}
	model, _ := problem.Model(result.X)
	fmt.Printf("%s %.3f %.3f\n", result.Status, model.Coefficients[0], model.Intercepts)
	// Output: converged [2.000 -1.000] [1.000]
}
