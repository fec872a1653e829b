package rsn

import (
	"fmt"
	"slices"

	"github.com/raphson-solvers/raphson/core"
)

// A drawer turns a sketch's draws into columns.
type drawer struct {
	monitor     *core.Monitor
	sampler     core.Sampler
	all         []int
	columnBytes float64 // that the caller holds for each column
	reserved    float64

	support []int       // the unknowns that the last draw touches
	columns [][]float64 // with an entry for each of them
}

func newDrawer(monitor *core.Monitor, sketch core.Sketch, unknowns int, importance func(x, weights []float64) error) (*drawer, error) {
	sampler, err := sketch.Sampler(core.Space{Size: unknowns, Rand: monitor.Rand(), Importance: importance})
	return &drawer{monitor: monitor, sampler: sampler, all: sequence(unknowns)}, err
}

func (d *drawer) next(x []float64) error {
	draw, err := d.sampler(x)
	if err != nil {
		return err
	}
	size := draw.Columns()
	if d.support = draw.Support(); d.support == nil {
		d.support = d.all
	}
	if size < 1 || len(d.support) == 0 || slices.Min(d.support) < 0 || slices.Max(d.support) >= len(x) {
		return &core.InputError{Place: "sketch", Cause: fmt.Sprintf("a draw needs a column, and rows from 0 to %d", len(x)-1)}
	}
	if need := float64(size) * (d.columnBytes + 8*(float64(len(d.support))+4*float64(size))); need > d.reserved {
		if err := d.monitor.Reserve(fmt.Sprintf("rsn, with a sketch of size %d,", size), need-d.reserved); err != nil {
			return err
		}
		d.reserved = need
	}
	d.columns = resize(d.columns, size, len(d.support))
	unit := make([]float64, size)
	for k, column := range d.columns {
		unit[k] = 1
		draw.MulVec(column, unit)
		unit[k] = 0
	}
	return nil
}

// spread writes a column with an entry for every unknown.
func (d *drawer) spread(dst, column []float64) {
	clear(dst)
	for at, j := range d.support {
		dst[j] = column[at]
	}
}
