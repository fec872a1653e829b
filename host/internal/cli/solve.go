package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
	"github.com/raphson-solvers/raphson/host/internal/equations"
)

const solveHelp = `Find a root of the equations in FILE or, if there are more equations than
unknowns and no root, the point where the sum of their squared residuals is least.
An equation file looks like this:

    # where a circle meets a curve
    const r = 2
    var x = 1
    var y = 1
    x^2 + y^2 = r^2
    y = exp(-x)

With --data, an equation that names columns of that table stands once for each
row, which is curve fitting. With --rhs, FILE is a Matrix Market matrix A, and
the equations are Ax = b.

Exit codes: 0 solved, 3 stopped short, 2 bad input or usage, 1 other failure.`

// A solveJob is raphson solve.
type solveJob struct {
	path, table, rightSide string
	dialect                dataset.Dialect // of the table
	errorFlags             errorFlags

	system    namedSystem
	x         []float64
	residuals []float64    // at x
	errors    *curveErrors // nil unless they are wanted and hold
	notes     []string     // warnings besides the readers' and the method's
}

// A namedSystem is a system with the names that its file gives to things.
type namedSystem struct {
	core.System
	names    []string
	start    []float64
	place    func(equation int) string
	warnings []string
}

func (a *app) solveCommand() *cobra.Command {
	var f solverFlags
	var job solveJob
	command := &cobra.Command{
		Use:     "solve FILE",
		Short:   "Solve equations, fit a curve, or solve a linear system",
		Long:    solveHelp,
		Example: "  raphson solve circle.eq\n  raphson solve decay.eq --data decay.csv --se\n  raphson solve A.mtx --rhs b.mtx --json",
		Args: func(command *cobra.Command, args []string) error {
			err := needs("FILE")(command, args)
			if len(args) > 1 {
				return fmt.Errorf("%w; a table goes after --data, and a right-hand side after --rhs", err)
			}
			return err
		},
		RunE: func(command *cobra.Command, args []string) error {
			job.path = args[0]
			if err := job.errorFlags.check(f.given); err != nil {
				return err
			}
			return a.run(command.Context(), &job, &f)
		},
	}
	command.Flags().StringVar(&job.table, "data", "", "a `table` whose columns the equations name")
	command.Flags().StringVar(&job.rightSide, "rhs", "", "the right-hand side b, as a Matrix Market `file`")
	job.errorFlags.register(command, "give the standard errors of a least-squares point, with t, p and intervals")
	registerTableDialect(command, &job.dialect, "table or parquet")
	f.register(command)
	return command
}

func (job *solveJob) read(ctx context.Context, _ func(done, total int64)) error {
	if job.path == "-" && (job.table == "-" || job.rightSide == "-") {
		return &core.InputError{Place: "standard input", Cause: "it can stand for one file only"}
	}
	if job.table == "" && job.dialect != (dataset.Dialect{}) {
		return badFlag("data", "it is missing, and flags such as --delimiter and --encoding describe its table")
	}
	text, err := dataset.ReadText(ctx, job.path)
	switch isMatrix := dataset.IsMatrixMarket(text); {
	case err != nil:
		return err
	case isMatrix && job.table != "":
		return badFlag("data", "%s is a matrix, which takes --rhs instead", fileName(job.path))
	case isMatrix && job.rightSide == "":
		return badFlag("rhs", "%s is a matrix A, so give the file of b in Ax = b", fileName(job.path))
	case isMatrix:
		return job.readLinear(ctx, text)
	case job.rightSide != "":
		return badFlag("rhs", "it needs a matrix, and %s does not begin with %%%%MatrixMarket; "+
			"save A and b in the Matrix Market format, as scipy.io.mmwrite does", fileName(job.path))
	}
	return job.readEquations(ctx, text)
}

func (job *solveJob) readEquations(ctx context.Context, text []byte) error {
	file, err := equations.Parse(ctx, fileName(job.path), text)
	if err != nil {
		return err
	}
	var table *equations.Table
	var warnings []string
	if job.table != "" {
		columns, err := dataset.ReadColumns(ctx, job.table, job.dialect, file.FreeNames())
		if err != nil {
			return err
		}
		warnings = columns.Warnings
		table = &equations.Table{
			Name: fileName(job.table), Header: columns.Header, Columns: columns.Values, Rows: columns.Rows, Place: columns.Place,
		}
	}
	system, err := file.Bind(table)
	if err != nil {
		return err
	}
	job.system = namedSystem{system, system.Names(), system.Start(), system.Place, slices.Concat(warnings, system.Warnings())}
	return nil
}

func (job *solveJob) readLinear(ctx context.Context, text []byte) error {
	a, err := dataset.ParseMatrixMarket(ctx, job.path, text)
	if err != nil {
		return err
	}
	rightSide, err := dataset.ReadMatrixMarket(ctx, job.rightSide)
	if err != nil {
		return err
	}
	rows, cols := a.Dims()
	var b []float64
	switch height, width := rightSide.Dims(); {
	case height == rows && width == 1:
		b = mat.Col(nil, 0, rightSide)
	case height == 1 && width == rows:
		b = mat.Row(nil, 0, rightSide)
	default:
		return &core.InputError{Place: fileName(job.rightSide), Cause: fmt.Sprintf(
			"it is %d×%d, and the %d×%d matrix needs one column of %[3]d entries", height, width, rows, cols)}
	}
	if job.system.System, err = core.NewLinearSystem(a, b); err != nil {
		return fmt.Errorf("%s: %w", fileName(job.path), err)
	}
	job.system.place = func(equation int) string { return "row " + strconv.Itoa(equation+1) }
	for j := range cols {
		job.system.names = append(job.system.names, "x"+strconv.Itoa(j+1))
	}
	return nil
}

func (job *solveJob) solve(_ context.Context, run runner) (result host.Result, err error) {
	job.residuals = make([]float64, job.system.Equations())
	if start := job.system.start; start != nil {
		if err := job.system.Residuals(start, job.residuals); errors.Is(err, core.ErrDomain) {
			return result, &core.InputError{Place: "the start", Cause: err.Error() + "; give the variables other values"}
		}
	}
	if result, err = run(job.system.System, job.system.start); err != nil {
		return result, fmt.Errorf("%s: %w", fileName(job.path), err)
	}
	job.x = result.X
	if err := job.system.Residuals(job.x, job.residuals); err != nil || !job.errorFlags.wanted {
		return result, err
	}
	warnings, err := asWarning(job.infer(result.Status))
	job.notes = append(job.notes, warnings...)
	return result, err
}

func (job *solveJob) warnings() []string { return slices.Concat(job.system.warnings, job.notes) }
