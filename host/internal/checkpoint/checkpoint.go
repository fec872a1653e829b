// Package checkpoint is all that a fit on a stream needs to go on in another
// process, and the file that holds it. docs/large-data.md gives the format.
package checkpoint

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
	"github.com/raphson-solvers/raphson/host/internal/linear"
	"github.com/raphson-solvers/raphson/host/model"
)

// BatchRows is how many rows are learned at a time. It is part of the format: a resumed run
// must cut its batches where an unbroken one would.
const BatchRows = 8192

// A Checkpoint is a fit after some whole batches, with the rows that wait for the next.
type Checkpoint struct {
	Header

	// Form is the model with coefficients of zero: its schema, loss and classes.
	Form model.Definition

	// StreamState and MethodState are nil before the first batch.
	StreamState, MethodState []byte

	Waiting Rows
}

// A Header is the part of a checkpoint that is saved as JSON.
type Header struct {
	Method string `json:"method"`
	// Flags are those that define the problem, by name, with their values as a command would have them.
	Flags map[string]string `json:"flags"`
	// Weights names their column, as the schema would.
	Weights string `json:"weights"`
	// Unused names the columns of a table that the first stretch left out.
	Unused []string `json:"unused"`
	// Warnings are those of the first stretch.
	Warnings []string `json:"warnings"`
	// Short says that the schema is from a first stretch that had not arrived in full.
	Short bool `json:"short"`
	// Input counts the rows of the latest input, those that wait too.
	Input Position `json:"input"`
	// Unfinished says that the last waiting row ended the input with no line end. It may be
	// cut short, so Input leaves it out, and an input that repeats the rows replaces it.
	Unfinished bool `json:"unfinished"`
	// Order counts the rows of all whole batches.
	Order Order `json:"order"`
}

// Classes returns their number, which is 0 for a regression.
func (c *Checkpoint) Classes() int { return len(c.Form.Classes) + len(c.Form.Labels) }

// DropUnfinished takes out such a row, if there is one.
func (c *Checkpoint) DropUnfinished() {
	if c.Unfinished {
		var finished Rows
		finished.Append(&c.Waiting, 0, c.Waiting.Len()-1)
		c.Waiting, c.Unfinished = finished, false
	}
}

// check makes sure that the parts fit each other. The states are for their owners to check.
func (c *Checkpoint) check() error {
	const mostRows = math.MaxInt64 / 2
	switch {
	case c.Input.Rows < 0 || c.Input.Rows > mostRows || len(c.Input.Marks) != marksFor(c.Input.Rows):
		return errors.New("its count of rows does not fit its hashes")
	case c.Order.Rows < 0 || c.Order.Rows > mostRows || len(c.Order.Targets) != max(c.Classes(), 1):
		return errors.New("its tally of targets does not fit its classes")
	case (c.Order.Rows == 0) != (c.StreamState == nil) || (c.Order.Rows == 0) != (c.MethodState == nil):
		return errors.New("its states do not fit its count of rows")
	case (c.Order.Rows == 0 || c.Unfinished) && c.Waiting.Len() == 0:
		return errors.New("it lacks its waiting rows")
	}
	return c.checkWaiting()
}

func (c *Checkpoint) checkWaiting() error {
	r, schema := &c.Waiting, c.Form.Schema
	rowsIf := func(named bool) int {
		if named {
			return r.Len()
		}
		return 0
	}
	isNoClass := func(target float64) bool {
		return c.Classes() > 0 && (target < 0 || target >= float64(c.Classes()) || target != math.Trunc(target))
	}
	notFinite := func(v float64) bool { return !linear.Finite(v) }
	switch {
	case r.Len() > BatchRows || len(r.Weights) != rowsIf(c.Weights != "") || len(r.Offsets) != rowsIf(schema.Offset+schema.Exposure != ""):
		return errors.New("the lists of its waiting rows have the wrong lengths")
	case slices.ContainsFunc(slices.Concat(r.Targets, r.Weights, r.Offsets, r.Values), notFinite) || slices.ContainsFunc(r.Targets, isNoClass):
		return errors.New("a waiting row holds an impossible number")
	}
	if _, err := linalg.NewSparse(r.Len(), dataset.FeaturesOf(schema), r.Starts, r.Features, r.Values); err != nil {
		return fmt.Errorf("its waiting rows: %w", err)
	}
	return nil
}
