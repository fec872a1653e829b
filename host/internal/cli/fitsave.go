package cli

import (
	"fmt"
	"io"
	"math"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/atomicfile"
	"github.com/raphson-solvers/raphson/host/model"
)

// unconvergedSuffix names the model of a run that stopped short, so that it never takes the place of a good one.
const unconvergedSuffix = ".unconverged"

// A saver is where -o sends the model.
type saver struct {
	path   string
	stdout io.Writer // nil unless the path stands for standard output
}

func (a *app) newSaver(path string, inputs []string) (*saver, error) {
	if err := checkDestination("output", path, inputs); err != nil {
		return nil, err
	}
	s := &saver{path: path}
	if a.isStandardOutput(path) {
		s.stdout, a.stdout = a.stdout, a.stderr // the report makes way
	}
	return s, nil
}

func (job *fitJob) save(result host.Result) error {
	s := job.saver
	if s == nil {
		return nil
	}
	if result.Status == core.Cancelled {
		job.notes = append(job.notes, "no model was saved, since the run was interrupted")
		return nil
	}
	m, err := model.New(job.definition(result))
	if err != nil {
		return fmt.Errorf("saving the model: %w", err)
	}
	if job.savedAs = s.path; s.stdout != nil {
		return m.Write(s.stdout)
	}
	if result.Status.Solved() || atomicfile.IsStream(s.path) {
		return m.Save(s.path)
	}
	beside := s.path + unconvergedSuffix
	if err = checkDestination("output", beside, job.paths); err == nil {
		err = m.Save(beside)
	}
	note := "its best point is saved as " + beside
	if job.savedAs = beside; err != nil { // the report of the run is still worth having
		job.savedAs, note = "", fmt.Sprintf("nor could its best point be saved: %v", err)
	}
	job.notes = append(job.notes, fmt.Sprintf("%s was not written, since the run stopped short; %s", s.path, note))
	return nil
}

func (job *fitJob) definition(result host.Result) model.Definition {
	schema, classes, rows := job.data.Schema, job.classes(), &job.flags.rows
	schema.Offset, schema.Exposure = aside(rows, rows.offset, job.data.AsideNames), aside(rows, rows.exposure, job.data.AsideNames)
	loss, _ := describeLoss(job.model.Loss)
	if math.IsNaN(result.Objective) { // the run was stopped before any pass over paged rows, and JSON has no NaN
		result.Objective = 0
	}
	return model.Definition{
		Schema: schema, Loss: loss, L1: job.model.Penalty.L1, L2: job.model.Penalty.L2,
		Classes: classes.numbers, Labels: classes.labels,
		Coefficients: job.model.Coefficients, Intercepts: job.model.Intercepts,
		Fit: model.Fit{
			Method: result.Method, Version: result.Version, Status: string(result.Status),
			Optimality: result.Optimality, Tolerance: job.flags.tolerance, Objective: result.Objective, Passes: result.Passes,
			Rows: int64(job.rows()), Seed: job.flags.seed,
		},
	}
}
