// Examples writes the project's example data, which is made up, into a folder.
package main

import (
	"bytes"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
)

//go:generate go run . ../../../../examples

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: examples FOLDER")
	}
	for name, content := range map[string][]byte{"churn.svm": churn(), "claims.csv": claims(), "decay.csv": decay()} {
		if err := os.WriteFile(filepath.Join(os.Args[1], name), content, 0o644); err != nil {
			log.Fatal(err)
		}
	}
}

// claims are insurance policies, with the claims that each has made.
func claims() []byte {
	file := bytes.NewBufferString("policy,age,vehicle,region,years,claims\n")
	rng := rand.New(rand.NewPCG(5, 6))
	vehicles, risks := []string{"car", "motorcycle", "van"}, []float64{0, 0.7, 0.3}
	for policy := range 600 {
		age, vehicle, region, years := 18+rng.IntN(60), rng.IntN(len(vehicles)), rng.IntN(12), float64(2+rng.IntN(49))/10
		left, count := years*math.Exp(-0.2-0.02*float64(age)+risks[vehicle]+0.1*float64(region%3)), -1
		for ; left > 0; left -= rng.ExpFloat64() {
			count++
		}
		fmt.Fprintf(file, "P%04d,%d,%s,%c,%.1f,%d\n", policy+1, age, vehicles[vehicle], 'A'+region, years, count)
	}
	return file.Bytes()
}

func decay() []byte {
	file := bytes.NewBufferString("hours,level\n")
	rng := rand.New(rand.NewPCG(3, 4))
	for hours := range 25 {
		fmt.Fprintf(file, "%d,%.2f\n", hours, 80*math.Exp2(-float64(hours)/4.5)+6+rng.NormFloat64())
	}
	return file.Bytes()
}

func churn() []byte {
	var file bytes.Buffer
	file.WriteString(`# Made-up customers. The label is 1 for those who left.
# 1 months as a customer, 2 monthly bill, 3 calls to support, 4 megabytes a month,
# 5 yearly contract, 6 two-year contract, 7 pays automatically
`)
	rng := rand.New(rand.NewPCG(1, 2))
	flag := func(set bool) int {
		if set {
			return 1
		}
		return 0
	}
	for range 1000 {
		contract := rng.IntN(4)
		features := []int{
			1 + rng.IntN(72), 20 + rng.IntN(100), int(1.5 * rng.ExpFloat64()), int(8000 * rng.ExpFloat64()),
			flag(contract == 1), flag(contract == 2), rng.IntN(2),
		}
		score := -0.5
		for j, effect := range []float64{-0.05, 0.02, 0.6, -0.00004, -1.2, -2.4, -0.5} {
			score += effect * float64(features[j])
		}
		fmt.Fprint(&file, flag(rng.Float64() < 1/(1+math.Exp(-score))))
		for j, value := range features {
			if value != 0 {
				fmt.Fprintf(&file, " %d:%d", j+1, value)
			}
		}
		file.WriteByte('\n')
	}
	return file.Bytes()
}
