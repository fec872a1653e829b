package model_test

import (
	"fmt"
	"log"

	"github.com/raphson-solvers/raphson/host/model"
)

func Example() {
	m, err := model.Load("testdata/v1-table.json")
	if err != nil {
		log.Fatal(err)
	}
	p, err := m.Predict(model.Row{
		Numbers: map[string]float64{"age": 40},
		Text:    map[string]string{"plan": "pro", "région": "7"},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.3f %v\n", p.Label, p.Probabilities[p.Class], p.Unseen)
	// Output: yes 0.622 [région=7]
}
