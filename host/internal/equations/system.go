package equations

import (
	"slices"
	"sort"
	"strconv"
	"sync"
)

// A System is a compiled file, whose residuals are LEFT − RIGHT. It is a core.RowSystem and a
// core.RoundedSystem, and is safe for concurrent use.
type System struct {
	file     string
	names    []string
	start    []float64
	warnings []string
	table    *Table
	columns  [][]float64

	equations []equation
	// variables lists those of each equation, one equation after another.
	variables []int32
	// rows and entries count those of the Jacobian.
	rows, entries int

	pattern func() ([]int, []int32)
	// parts divide all the rows.
	parts       []part
	longestTape int
	blocks      sync.Pool
}

// An equation is a line of the file, and stands for some consecutive rows of the system.
type equation struct {
	tape                 tape
	firstRow, rows       int
	firstVariable, width int32
	line                 int32
}

// Dim returns the number of variables.
func (s *System) Dim() int { return len(s.names) }

// Equations returns the number of residuals.
func (s *System) Equations() int { return s.rows }

// Names returns the variables' names, in order of declaration.
func (s *System) Names() []string { return slices.Clone(s.names) }

// Start returns the variables' starting values.
func (s *System) Start() []float64 { return slices.Clone(s.start) }

// Warnings returns what is likely to be a mistake in the file.
func (s *System) Warnings() []string { return slices.Clone(s.warnings) }

// Place says where a residual comes from: "line 7", or "line 7 with line 12 of data.csv".
func (s *System) Place(equation int) string {
	e := s.equationOf(equation)
	place := "line " + strconv.Itoa(int(e.line))
	if e.tape[len(e.tape)-1].perRow {
		place += " with " + s.table.Place(equation-e.firstRow) + " of " + printable(s.table.Name)
	}
	return place
}

func (s *System) equationOf(row int) *equation {
	if len(s.equations) == s.rows {
		return &s.equations[row]
	}
	return &s.equations[sort.Search(len(s.equations), func(i int) bool { return s.equations[i].firstRow > row })-1]
}

func (s *System) variablesOf(e *equation) []int32 { return s.variables[e.firstVariable:][:e.width] }

// Pattern returns nil if every equation names every variable.
func (s *System) Pattern() (starts []int, columns []int32) { return s.pattern() }

func (s *System) buildPattern() (starts []int, columns []int32) {
	if len(s.variables) == len(s.equations)*s.Dim() {
		return nil, nil
	}
	starts, columns = make([]int, 1, s.rows+1), make([]int32, 0, s.entries)
	for i := range s.equations {
		for range s.equations[i].rows {
			columns = append(columns, s.variablesOf(&s.equations[i])...)
			starts = append(starts, len(columns))
		}
	}
	return starts, columns
}

// Residuals writes F(x). If an entry is not finite, the error wraps core.ErrDomain and names the first.
func (s *System) Residuals(x, residuals []float64) error {
	return s.run(request{want: wantResiduals, x: x, out: residuals}, s.parts)
}

// Jacobian writes the entries of the pattern. It fails as Residuals does, and also where a
// derivative is not finite.
func (s *System) Jacobian(x, entries []float64) error {
	return s.run(request{want: wantJacobian, x: x, out: entries}, s.parts)
}

// TermSizes writes a first-order bound on each residual's rounding error, in units of the machine
// epsilon. It fails only where Residuals does.
func (s *System) TermSizes(x, sizes []float64) error {
	return s.run(request{want: wantTermSizes, x: x, out: sizes}, s.parts)
}

// ResidualRows writes the listed entries of F(x).
func (s *System) ResidualRows(rows []int, x, residuals []float64) error {
	return s.runListed(request{want: wantResiduals, rows: rows, x: x, out: residuals})
}

// JacobianRows writes the listed rows of the Jacobian.
func (s *System) JacobianRows(rows []int, x, entries []float64) error {
	return s.runListed(request{want: wantJacobian, rows: rows, x: x, out: entries})
}
