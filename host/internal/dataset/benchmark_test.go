package dataset

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func BenchmarkLIBSVM(b *testing.B) {
	b.Run("a9a", func(b *testing.B) { benchmarkAgainst(b, sharedFile(b, "libsvm/a9a"), plainLIBSVM) })
	b.Run("sparse counts", func(b *testing.B) {
		benchmarkAgainst(b, writeFile(b, generatedLIBSVM(50_000, 500, 97, 0.1, smallCount)), plainLIBSVM)
	})
	b.Run("dense 17 digits", func(b *testing.B) {
		benchmarkAgainst(b, writeFile(b, generatedLIBSVM(20_000, 100, 1, 1, fullPrecision)), plainLIBSVM)
	})
}

func BenchmarkNPY(b *testing.B) {
	at := func(i, j int) float64 { return float64(i + j) }
	b.Run("float64", func(b *testing.B) {
		benchmarkAgainst(b, writeFile(b, array{"<f8", false, 100_000, 101, at}.encode()), plainNPY)
	})
	b.Run("float64 Fortran", func(b *testing.B) {
		benchmarkAgainst(b, writeFile(b, array{"<f8", true, 100_000, 101, at}.encode()), plainNPY)
	})
}

// benchmarkAgainst reports how many times as fast Read is as the plain reader.
func benchmarkAgainst(b *testing.B, path string, plain func(io.Reader) (int, error)) {
	const plainRuns = 3
	start := time.Now()
	for range plainRuns {
		file, err := os.Open(path)
		require.NoError(b, err)
		numbers, err := plain(file)
		require.NoError(b, err)
		require.Positive(b, numbers)
		require.NoError(b, file.Close())
	}
	plainSeconds := time.Since(start).Seconds() / plainRuns
	info, err := os.Stat(path)
	require.NoError(b, err)
	b.SetBytes(info.Size())
	b.ReportAllocs()
	for b.Loop() {
		_, err := Read(b.Context(), []string{path}, Options{})
		require.NoError(b, err)
	}
	b.ReportMetric(plainSeconds/(b.Elapsed().Seconds()/float64(b.N)), "x-plain")
}

func plainLIBSVM(source io.Reader) (int, error) {
	var labels, values []float64
	var starts, columns []int
	lines := bufio.NewScanner(source)
	for lines.Scan() {
		line, _, _ := strings.Cut(lines.Text(), "#")
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		label, err := strconv.ParseFloat(fields[0], 64)
		if err != nil {
			return 0, err
		}
		labels, starts = append(labels, label), append(starts, len(values))
		for _, field := range fields[1:] {
			indexText, valueText, _ := strings.Cut(field, ":")
			index, err := strconv.Atoi(indexText)
			if err != nil {
				return 0, err
			}
			value, err := strconv.ParseFloat(valueText, 64)
			if err != nil {
				return 0, err
			}
			columns, values = append(columns, index), append(values, value)
		}
	}
	return len(labels) + len(starts) + len(columns) + len(values), lines.Err()
}

// plainNPY neither checks nor transposes.
func plainNPY(source io.Reader) (int, error) {
	buffered := bufio.NewReader(source)
	header, err := readNPYHeader(buffered)
	if err != nil {
		return 0, err
	}
	numbers, row := make([]float64, 0, header.rows*header.cols), make([]byte, 8*header.cols)
	for range header.rows {
		if _, err := io.ReadFull(buffered, row); err != nil {
			return 0, err
		}
		for j := range header.cols {
			numbers = append(numbers, math.Float64frombits(binary.LittleEndian.Uint64(row[8*j:])))
		}
	}
	return len(numbers), nil
}
