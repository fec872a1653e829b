package dataset

import (
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

var awkwardNumbers = []string{
	"0", "-0", "+1", ".5", "5.", "-.5e-3", "1E+2", "1e22", "1e23", "1e-22", "1e-23", "1e-27", "1e-28",
	"9007199254740992", "9007199254740993", "9007199254740995", "9999999999999999999",
	"18446744073709551616", "18446744073709551617e-3", "0.00012345678901234567", "0.0e-25",
	"1.7976931348623157e308", "1.7976931348623159e308", "4.9e-324", "2e-324", "1e-400", "0e999999",
	"1e99999999999999999999", "0." + strings.Repeat("0", 10000) + "1e10005", "00000000000000000000001",
	"", ".", "-", "+-1", "-+1", "1e", "1e+", "e1", ".e1", "1.2.3", "0x10", "1_0", "nan", "inf", "1.2345678\xff",
}

func checkNumber(t *testing.T, text string) {
	want, wantOK := referenceNumber(text)
	got, end, ok := parseNumber([]byte(text+"\n"), 0)
	if ok = ok && end == len(text); ok != wantOK || ok && math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%q: got %v, %v; want %v, %v", text, got, ok, want, wantOK)
	}
}

func TestNumbersHaveTheBitsOfStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		value := random.NormFloat64() * math.Pow(10, float64(random.IntN(60)-35))
		checkNumber(t, strconv.FormatFloat(value, "efg"[random.IntN(3)], random.IntN(23)-1, 64))
	}
}

func TestNumbersHalfwayBetweenFloats(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 30_000 {
		halfway := new(big.Float).SetUint64(1<<53 | random.Uint64N(1<<53) | 1)
		// Near 2⁵³, 19 digits write the tie exactly; elsewhere they fall just to one side.
		checkNumber(t, new(big.Float).SetMantExp(halfway, random.IntN(12)-3).Text('e', 18))
		checkNumber(t, new(big.Float).SetMantExp(halfway, -random.IntN(85)).Text('e', 18))
	}
}

func FuzzNumber(f *testing.F) {
	for _, text := range awkwardNumbers {
		f.Add(text)
	}
	f.Fuzz(checkNumber)
}
