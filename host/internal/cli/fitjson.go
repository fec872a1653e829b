package cli

import "encoding/json"

type fitJSON struct {
	runJSON
	Objective     nullable            `json:"objective"`
	Loss          string              `json:"loss"`
	LossParameter float64             `json:"loss_parameter,omitempty"`
	L1            float64             `json:"l1"`
	L2            float64             `json:"l2"`
	Rows          int                 `json:"rows"`
	OnDisk        bool                `json:"on_disk"`
	Classes       classes             `json:"classes"`
	Features      []string            `json:"features"`
	Coefficients  perClass[[]float64] `json:"coefficients"`
	Intercept     perClass[float64]   `json:"intercept"`
	Model         string              `json:"model"`
	CV            *cvJSON             `json:"cv,omitempty"`

	fitErrorsJSON
	diagnosisJSON
	*streamJSON
	*shardsJSON
}

// perClass is written as a list for softmax, and otherwise as its one entry.
type perClass[T float64 | []float64 | nullable | []nullable | interval | []interval] []T

func (p perClass[T]) MarshalJSON() ([]byte, error) {
	if len(p) == 1 {
		return json.Marshal(p[0])
	}
	return json.Marshal([]T(p))
}

func (job *fitJob) writeJSON(a *app, o outcome) error { return writeJSON(a.stdout, job.json(o)) }

func (job *fitJob) json(o outcome) fitJSON {
	_, columns := job.data.X.Dims()
	features := make([]string, columns)
	for j := range features {
		features[j] = job.data.Feature(j)
	}
	loss, _ := describeLoss(job.model.Loss)
	return fitJSON{
		runJSON:   o.json(),
		Objective: nullable(o.Objective), Loss: loss.Name, LossParameter: loss.Parameter, L1: job.model.Penalty.L1, L2: job.model.Penalty.L2,
		Rows: job.rows(), OnDisk: job.data.OnDisk(), Classes: job.classes(), Features: features,
		Coefficients: job.model.Coefficients, Intercept: job.model.Intercepts, Model: job.savedAs, CV: job.cv.json(),
		fitErrorsJSON: job.errorsJSON(), diagnosisJSON: job.diagnosisJSON(), shardsJSON: job.elsewhere,
	}
}
