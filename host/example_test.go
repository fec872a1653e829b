package host_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host"
)

// This program links no method: NIM comes from a folder of plugins.
func ExampleOpen() {
	ctx, folder, problems := context.Background(), folderWithNIM(), []core.Problem{line(2), line(3)}
	defer func() { _ = os.RemoveAll(folder) }()

	h, err := host.Open(host.Plugins{Folders: []string{folder}})
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = h.Close() }()
	methods, warnings := h.Methods(ctx)
	fmt.Println(methods[0].Name, len(warnings))

	var solves sync.WaitGroup
	for _, problem := range problems {
		solves.Go(func() {
			result, err := h.Solve(ctx, host.Auto, problem, core.Settings{})
			fmt.Println(result.Method, result.Status, err)
		})
	}
	solves.Wait()
	// Output:
	// nim 0
	// nim converged <nil>
	// nim converged <nil>
}

func folderWithNIM() string {
	folder, err := os.MkdirTemp("", "plugins")
	if err != nil {
		log.Panic(err)
	}
	build := exec.Command("go", "build", "-o", folder, "github.com/raphson-solvers/raphson/methods/nim/cmd/raphson-method-nim")
	if output, err := build.CombinedOutput(); err != nil {
		log.Panicf("%v: %s", err, output)
	}
	return folder
}

func line(slope float64) core.Problem {
	problem, err := glm.New(mat.NewDense(4, 1, []float64{0, 1, 2, 3}), []float64{0.1, slope, 2 * slope, 3 * slope}, glm.Options{Loss: glm.Squared{}})
	if err != nil {
		log.Panic(err)
	}
	return problem
}
