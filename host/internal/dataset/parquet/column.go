package parquet

import (
	"encoding/binary"
	"encoding/hex"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
)

// columnBytes is what a column takes with its cursor.
const columnBytes = 512

// A Column is a field at the top of the schema.
type Column struct {
	Name string
	// Unreadable says what the column holds if that is not read, such as "lists, maps or structs".
	Unreadable string

	leaf     int
	physical format.Type
	// width is the bytes of a value, and 0 where that varies. A boolean is unpacked to one.
	width    int
	optional bool
	// number is nil for text.
	number func(value []byte) float64
	text   func(value []byte) string
}

// IsNumeric is true of integers, floats and decimals. Booleans, dates and times are text, as in CSV.
func (c Column) IsNumeric() bool { return c.number != nil }

// IsRowLabel reports whether a column's name is one that pandas or Dask gives to an index that has none.
func IsRowLabel(name string) bool {
	return strings.HasPrefix(name, "__index_level_") && strings.HasSuffix(name, "__") || name == "__null_dask_index__"
}

var widths = map[format.Type]int{
	format.Boolean: 1, format.Int32: 4, format.Int64: 8, format.Int96: 12, format.Float: 4, format.Double: 8, format.ByteArray: 0,
}

func newColumn(e *format.SchemaElement, leaf int) Column {
	c := Column{Name: e.Name, leaf: leaf, physical: e.Type.V, optional: e.RepetitionType.V == format.Optional}
	var known bool
	if c.width, known = widths[c.physical]; c.physical == format.FixedLenByteArray {
		c.width, known = int(e.TypeLength.V), e.TypeLength.V > 0
	}
	switch {
	case !e.Type.Valid || e.NumChildren.V > 0 || e.RepetitionType.V == format.Repeated:
		c.Unreadable = "lists, maps or structs"
	case !known:
		c.Unreadable = "values of an unknown type"
	default:
		c.interpret(logicalTypeOf(e))
	}
	return c
}

// logicalTypeOf translates the annotations of older files.
func logicalTypeOf(e *format.SchemaElement) format.LogicalTypeValue {
	if e.LogicalType.Value != nil || !e.ConvertedType.Valid {
		return e.LogicalType.Value
	}
	millis, micros := format.TimeUnit{Value: &format.MilliSeconds{}}, format.TimeUnit{Value: &format.MicroSeconds{}}
	switch e.ConvertedType.V {
	case deprecated.Decimal:
		return &format.DecimalType{Scale: e.Scale.V}
	case deprecated.Date:
		return &format.DateType{}
	case deprecated.TimeMillis:
		return &format.TimeType{Unit: millis}
	case deprecated.TimeMicros:
		return &format.TimeType{Unit: micros}
	case deprecated.TimestampMillis:
		return &format.TimestampType{Unit: millis}
	case deprecated.TimestampMicros:
		return &format.TimestampType{Unit: micros}
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		return &format.IntType{}
	}
	return nil
}

func (c *Column) interpret(logical format.LogicalTypeValue) {
	c.interpretPhysical()
	isInteger := c.physical == format.Int32 || c.physical == format.Int64
	switch t := logical.(type) {
	case *format.DecimalType:
		c.interpretDecimal(int(t.Scale), isInteger)
	case *format.Float16Type:
		if c.width == 2 {
			c.setFloat(halfOf, 32)
		}
	case *format.UUIDType:
		if c.width == 16 {
			c.text = uuidText
		}
	case *format.IntType:
		if isInteger && !t.IsSigned {
			c.number = func(v []byte) float64 { return float64(unsignedOf(v)) }
			c.text = func(v []byte) string { return strconv.FormatUint(unsignedOf(v), 10) }
		}
	case *format.DateType:
		c.setTime(isInteger, func(days int64) string { return momentText(time.Unix(days*secondsPerDay, 0)) })
	case *format.TimestampType:
		c.setTime(isInteger, func(ticks int64) string { return momentText(momentOf(ticks, t.Unit)) })
	case *format.TimeType:
		c.setTime(isInteger, func(ticks int64) string { return momentOf(ticks, t.Unit).UTC().Format(clockLayout) })
	}
}

func (c *Column) interpretPhysical() {
	switch c.physical {
	case format.Boolean:
		c.text = func(v []byte) string { return [2]string{"False", "True"}[v[0]&1] }
	case format.Int32, format.Int64:
		c.number = func(v []byte) float64 { return float64(signedOf(v)) }
		c.text = func(v []byte) string { return strconv.FormatInt(signedOf(v), 10) }
	case format.Int96:
		const julianEpoch = 2440588
		c.text = func(v []byte) string {
			return momentText(time.Unix((signedOf(v[8:])-julianEpoch)*secondsPerDay, signedOf(v[:8])))
		}
	case format.Float:
		c.setFloat(func(v []byte) float64 { return float64(math.Float32frombits(binary.LittleEndian.Uint32(v))) }, 32)
	case format.Double:
		c.setFloat(func(v []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(v)) }, 64)
	default:
		c.text = func(v []byte) string {
			if utf8.Valid(v) {
				return string(v)
			}
			return "0x" + hex.EncodeToString(v)
		}
	}
}

func (c *Column) setFloat(number func([]byte) float64, bits int) {
	c.number, c.text = number, func(v []byte) string {
		if value := number(v); !math.IsNaN(value) {
			return strconv.FormatFloat(value, 'f', -1, bits)
		}
		return ""
	}
}

func (c *Column) setTime(isInteger bool, text func(int64) string) {
	if isInteger {
		c.number, c.text = nil, func(v []byte) string { return text(signedOf(v)) }
	}
}

// interpretDecimal rounds as parsing the digits would.
func (c *Column) interpretDecimal(scale int, isInteger bool) {
	const largestScale, exactScale = 308, 22
	if scale < 0 || scale > largestScale {
		c.Unreadable = "decimals of an impossible scale"
		return
	}
	text := func(v []byte) string {
		if isInteger {
			return withPoint(strconv.FormatInt(signedOf(v), 10), scale)
		}
		return bigDecimalText(v, scale)
	}
	c.text, c.number = text, func(v []byte) float64 {
		if isInteger && scale <= exactScale {
			if digits := signedOf(v); -1<<53 < digits && digits < 1<<53 {
				return float64(digits) / math.Pow10(scale)
			}
		}
		// The only error is for the range, and comes with an infinity.
		number, _ := strconv.ParseFloat(text(v), 64)
		return number
	}
}

// bigDecimalText takes a big-endian two's complement.
func bigDecimalText(v []byte, scale int) string {
	const longest = 256
	if len(v) > longest {
		return "Inf"
	}
	digits := new(big.Int).SetBytes(v)
	if len(v) > 0 && v[0] >= 0x80 {
		digits.Sub(digits, new(big.Int).Lsh(big.NewInt(1), uint(8*len(v))))
	}
	return withPoint(digits.String(), scale)
}

func withPoint(integer string, scale int) string {
	if scale == 0 {
		return integer
	}
	digits := strings.TrimPrefix(integer, "-")
	sign := integer[:len(integer)-len(digits)]
	digits = strings.Repeat("0", max(0, scale+1-len(digits))) + digits
	return sign + digits[:len(digits)-scale] + "." + digits[len(digits)-scale:]
}

func unsignedOf(v []byte) uint64 {
	if len(v) == 4 {
		return uint64(binary.LittleEndian.Uint32(v))
	}
	return binary.LittleEndian.Uint64(v)
}

func signedOf(v []byte) int64 {
	if len(v) == 4 {
		return int64(int32(binary.LittleEndian.Uint32(v)))
	}
	return int64(binary.LittleEndian.Uint64(v))
}

func halfOf(v []byte) float64 {
	half := binary.LittleEndian.Uint16(v)
	sign, exponent, fraction := float64(int16(half)), int(half>>10&31), float64(half&1023)
	switch {
	case exponent == 0:
		return math.Copysign(math.Ldexp(fraction, -24), sign)
	case exponent < 31:
		return math.Copysign(math.Ldexp(1024+fraction, exponent-25), sign)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

func uuidText(v []byte) string {
	digits := hex.EncodeToString(v)
	return digits[:8] + "-" + digits[8:12] + "-" + digits[12:16] + "-" + digits[16:20] + "-" + digits[20:]
}

const (
	secondsPerDay = 24 * 60 * 60
	clockLayout   = "15:04:05.999999999"
)

func momentOf(ticks int64, unit format.TimeUnit) time.Time {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.UnixMilli(ticks)
	case *format.MicroSeconds:
		return time.UnixMicro(ticks)
	}
	return time.Unix(0, ticks)
}

// momentText leaves out midnight, since pandas stores dates as timestamps, and writes them bare to CSV.
func momentText(moment time.Time) string {
	return strings.TrimSuffix(moment.UTC().Format(time.DateOnly+" "+clockLayout), " 00:00:00")
}
