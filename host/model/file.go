package model

import "encoding/json"

const (
	formatName    = "raphson-model"
	formatVersion = 1

	// With these, decoding a file takes a bounded amount of memory whatever it holds.
	maxFileBytes = 512 << 20
	maxEntries   = 1 << 25
	maxObjects   = 1 << 23
)

// fileJSON is version 1 of the model file. Lists of numbers stay raw, because
// package json reads null as zero, and is slow.
type fileJSON struct {
	Format       string          `json:"format"`
	Version      json.RawMessage `json:"version"`
	Loss         lossJSON        `json:"loss"`
	Penalty      penaltyJSON     `json:"penalty"`
	Fit          fitJSON         `json:"fit"`
	Classes      json.RawMessage `json:"classes"`
	Schema       *schemaJSON     `json:"schema"`
	Intercepts   json.RawMessage `json:"intercepts"`
	Coefficients []rowJSON       `json:"coefficients"`
}

type lossJSON struct {
	Name      string  `json:"name"`
	Parameter float64 `json:"parameter,omitempty"`
}

type penaltyJSON struct {
	L1 float64 `json:"l1"`
	L2 float64 `json:"l2"`
}

type fitJSON struct {
	Method     string  `json:"method"`
	Version    string  `json:"version"`
	Status     string  `json:"status"`
	Optimality float64 `json:"optimality"`
	Tolerance  float64 `json:"tolerance"`
	Objective  float64 `json:"objective"`
	Passes     float64 `json:"passes"`
	Rows       int64   `json:"rows"`
	Seed       uint64  `json:"seed,string"`
}

type schemaJSON struct {
	Target   string       `json:"target,omitempty"`
	Offset   string       `json:"offset,omitempty"`
	Exposure string       `json:"exposure,omitempty"`
	Unnamed  int          `json:"unnamed,omitempty"`
	Columns  []columnJSON `json:"columns,omitempty"`
	Indices  *indicesJSON `json:"indices,omitempty"`
}

type columnJSON struct {
	Name      *string   `json:"name"`
	Levels    []*string `json:"levels,omitempty"`
	Reference bool      `json:"reference,omitempty"`
}

type indicesJSON struct {
	Base  *int `json:"base"`
	Width *int `json:"width"`

	// Listed holds strings, since many JSON readers round whole numbers past 2⁵³.
	Listed json.RawMessage `json:"listed,omitempty"`
}

// A rowJSON has a value for every feature, or for those that it lists.
type rowJSON struct {
	Features json.RawMessage `json:"features"`
	Values   json.RawMessage `json:"values"`
}
