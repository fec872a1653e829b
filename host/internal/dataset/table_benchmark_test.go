package dataset

import (
	"encoding/csv"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// BenchmarkTable reports how many times as fast as encoding/csv with strconv a table is read.
func BenchmarkTable(b *testing.B) {
	const columns = 20
	random := rand.New(rand.NewPCG(1, 2))
	kinds := []struct {
		name string
		cell func(column int) string
	}{
		{"short", func(int) string { return strconv.FormatFloat(random.NormFloat64(), 'f', 6, 64) }},
		{"full", func(int) string { return strconv.FormatFloat(random.NormFloat64(), 'g', -1, 64) }},
		{"mixed", func(column int) string {
			return []string{"", "level "}[column%2] + strconv.Itoa(random.IntN(30))
		}},
	}
	for _, kind := range kinds {
		for _, rows := range []int{20_000, 200_000} {
			b.Run(kind.name+"/"+strconv.Itoa(rows), func(b *testing.B) {
				cells := make([]string, columns)
				text := tableOf(strings.Repeat("x,", columns-1)+"y", rows, func(int) string {
					for i := range cells {
						cells[i] = kind.cell(i)
					}
					return strings.Join(cells, ",")
				})
				path := writeFile(b, text)
				b.SetBytes(int64(len(text)))
				for b.Loop() {
					_, err := Read(b.Context(), []string{path}, Options{})
					require.NoError(b, err)
				}
				start := time.Now()
				require.Len(b, readWithStandardLibrary(b, path), (rows+1)*columns)
				b.ReportMetric(time.Since(start).Seconds()*float64(b.N)/b.Elapsed().Seconds(), "x-encoding/csv")
			})
		}
	}
}

func readWithStandardLibrary(b *testing.B, path string) (values []float64) {
	file, err := os.Open(path)
	require.NoError(b, err)
	defer func() { require.NoError(b, file.Close()) }()
	reader, levels := csv.NewReader(file), map[string]float64{}
	for reader.ReuseRecord = true; ; {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return values
		}
		if err != nil {
			b.Fatal(err)
		}
		for _, text := range cells {
			value, known := levels[text]
			if !known {
				if value, err = strconv.ParseFloat(text, 64); err != nil {
					value = float64(len(levels))
					levels[text] = value
				}
			}
			values = append(values, value)
		}
	}
}
