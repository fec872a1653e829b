package kernel

import "math"

func dotGeneric(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0 += x[0] * y[0]
		s1 += x[1] * y[1]
		s2 += x[2] * y[2]
		s3 += x[3] * y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func addScaledGeneric(dst []float64, alpha float64, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] += alpha * v
	}
}

func multiplyGeneric(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

func addCentredGeneric(dst, src, factor, centre, sums []float64, rowFactor, rowCentre, rowSum float64) {
	for i, v := range src[:len(dst)] {
		dst[i] += rowFactor * factor[i] * (v - rowCentre*sums[i] - rowSum*centre[i])
	}
}

func expGeneric(dst, x []float64) {
	for i, v := range x {
		if v > 709 { // on amd64, math.Exp overflows from 709.44 rather than 709.78
			dst[i] = math.Exp(v-1) * math.E
		} else {
			dst[i] = math.Exp(v)
		}
	}
}

func logGeneric(dst, x []float64) {
	for i, v := range x {
		if v < 0x1p-1022 { // on amd64, math.Log misreads subnormal numbers
			dst[i] = math.Log(v*0x1p52) - 52*math.Ln2
		} else {
			dst[i] = math.Log(v)
		}
	}
}

func log1pGeneric(dst, x []float64) {
	for i, v := range x {
		dst[i] = math.Log1p(v)
	}
}

func logisticGeneric(values, slopes, curvatures, y, z []float64, least float64) {
	for i, score := range z {
		odds := math.Exp(max(-math.Abs(score), least))
		likely := 1 / (1 + odds)
		unlikely := odds * likely
		// Arithmetic picks the case, since a branch here cannot be predicted.
		sign := 1 - 2*y[i]
		wrong := float64(int64(^math.Float64bits(sign*score) >> 63))
		values[i] = math.Log1p(odds) + wrong*math.Abs(score)
		slopes[i] = sign * (unlikely + wrong*(likely-unlikely))
		curvatures[i] = likely * unlikely
	}
}
