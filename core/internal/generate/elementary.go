package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive // so that it reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive // so that it reads as assembly
)

const (
	ln2High = 6.93147180369123816490e-01 // has trailing zeros, so that its whole multiples are exact
	ln2Low  = 1.90821492927058770002e-10
	// Adding rounder rounds to a whole number, which then lies in the low bits.
	rounder      = 3 << 51
	mantissaBits = 52
	exponentBias = 1023
)

// Predicates of VCMPPD.
const (
	equal          = 0x00
	less           = 0x11
	notLessOrEqual = 0x16 // true for NaN
)

var constants = map[uint64]Mem{}

func (s isa) bits(value uint64) vector {
	if _, ok := constants[value]; !ok {
		constants[value] = ConstData(fmt.Sprintf("bits%016x", value), U64(value))
	}
	return s.broadcast(constants[value])
}

func (s isa) constant(value float64) vector { return s.bits(math.Float64bits(value)) }

// where returns yes in the lanes in which a and b satisfy the predicate, and no in the others.
func (s isa) where(a vector, predicate uint8, b, yes, no vector) vector {
	v := s.vector()
	if s == avx512 {
		mask := K()
		VCMPPD(U8(predicate), b, a, mask)
		VBLENDMPD(yes, no, mask, v)
		return v
	}
	VCMPPD(U8(predicate), b, a, v)
	VBLENDVPD(v, yes, no, v)
	return v
}

// polynomial takes the coefficients from the constant term up.
func (s isa) polynomial(x vector, coefficients ...float64) vector {
	sum := s.constant(coefficients[len(coefficients)-1])
	for i := len(coefficients) - 2; i >= 0; i-- {
		VFMADD213PD(s.constant(coefficients[i]), x, sum)
	}
	return sum
}

func (s isa) elementaryKernels() {
	for _, kernel := range []struct {
		name string
		of   func(vector) vector
	}{{"exp", s.exp}, {"log", s.log}, {"log1p", s.log1p}} {
		s.function(kernel.name, "(dst, x []float64)", func() {
			dst, x := base("dst"), base("x")
			s.over("dst", 1, func(p span) { p.write(dst, kernel.of(p.read(x))) })
		})
	}
	s.function("logistic", "(values, slopes, curvatures, y, z []float64, least float64)", s.logistic)
}

func (s isa) logistic() {
	values, slopes, curvatures, y, z := base("values"), base("slopes"), base("curvatures"), base("y"), base("z")
	s.over("z", 1, func(p span) {
		size := func() vector { return s.apply(VANDPD, p.read(z), s.bits(1<<63-1)) }
		odds := s.exp(s.apply(VMAXPD, s.broadcastParam("least"), s.sub(s.zero(), size())))
		value, one := s.log1p(odds), s.constant(1)
		likely := s.apply(VDIVPD, one, s.add(one, odds))
		unlikely, sign := s.mul(odds, likely), s.constant(1)
		VFNMADD231PD(p.read(y), s.constant(2), sign)
		margin, zero := s.mul(sign, p.read(z)), s.zero()
		VFMADD231PD(s.where(margin, less, zero, zero, one), size(), value)
		p.write(values, value)
		p.write(slopes, s.mul(sign, s.where(margin, less, zero, unlikely, likely)))
		p.write(curvatures, s.mul(likely, unlikely))
	})
}

// exp is 2ⁿ·eʳ with |r| ≤ ½ ln 2, where the Taylor series of degree 13 is within 6e-18.
func (s isa) exp(x vector) vector {
	// These bounds overflow and underflow already. In this order of operands a NaN passes through.
	r := s.apply(VMAXPD, s.constant(-746), s.apply(VMINPD, s.constant(710), x))
	magic := s.constant(rounder)
	n := s.constant(math.Log2E)
	VFMADD213PD(magic, r, n)
	n = s.sub(n, magic)
	VFNMADD231PD(s.constant(ln2High), n, r)
	VFNMADD231PD(s.constant(ln2Low), n, r)

	series, factorial := []float64{1}, 1.0
	for degree := 1.0; degree <= 13; degree++ {
		factorial *= degree
		series = append(series, 1/factorial)
	}
	result := s.polynomial(r, series...)
	if s == avx512 {
		return s.apply(VSCALEFPD, result, n)
	}
	// 2ⁿ itself may be out of range, so scale by its two halves.
	half := s.constant(0.5)
	VFMADD213PD(magic, n, half)
	half = s.sub(half, magic)
	return s.mul(s.mul(result, s.powerOfTwo(half)), s.powerOfTwo(s.sub(n, half)))
}

func (s isa) powerOfTwo(n vector) vector {
	return s.apply(VPSLLQ, s.add(n, s.constant(rounder+exponentBias)), U8(mantissaBits))
}

// split writes a positive normal x as 2ᵏ(1 + f), with 1 + f between √½ and √2.
func (s isa) split(x vector) (k, f vector) {
	lowest := math.Float64bits(math.Sqrt2 / 2)
	moved := s.apply(VPADDQ, x, s.bits(math.Float64bits(1)-lowest))
	k = s.apply(VORPD, s.apply(VPSRLQ, moved, U8(mantissaBits)), s.constant(rounder))
	mantissa := s.apply(VPADDQ, s.apply(VANDPD, moved, s.bits(1<<mantissaBits-1)), s.bits(lowest))
	return s.sub(k, s.constant(rounder+exponentBias)), s.sub(mantissa, s.constant(1))
}

// logOfParts is k·ln 2 + ln(1 + f) + small, by the method and coefficients of FreeBSD's e_log.c,
// as in package math. It overwrites small.
func (s isa) logOfParts(k, f, small vector) vector {
	ratio := s.apply(VDIVPD, f, s.add(f, s.constant(2)))
	square := s.mul(ratio, ratio)
	series := s.polynomial(square,
		6.666666666666735130e-01, 3.999999999940941908e-01, 2.857142874366239149e-01, 2.222219843214978396e-01,
		1.818357216161805012e-01, 1.531383769920937332e-01, 1.479819860511658591e-01)
	halfSquare := s.mul(s.mul(f, s.constant(0.5)), f)
	VFMADD213PD(halfSquare, square, series)
	VFMADD231PD(s.constant(ln2Low), k, small)
	VFMADD231PD(series, ratio, small)
	result := s.sub(f, s.sub(halfSquare, small))
	VFMADD231PD(s.constant(ln2High), k, result)
	return result
}

// withLogLimits corrects a logarithm where x is 0, negative, infinite or NaN.
func (s isa) withLogLimits(x, result vector) vector {
	zero := s.zero()
	result = s.where(x, equal, zero, s.constant(math.Inf(-1)), result)
	result = s.where(x, less, zero, s.constant(math.NaN()), result)
	return s.where(x, notLessOrEqual, s.constant(math.MaxFloat64), x, result)
}

func (s isa) log(x vector) vector {
	smallestNormal := s.constant(0x1p-1022)
	k, f := s.split(s.where(x, less, smallestNormal, s.mul(x, s.constant(1<<mantissaBits)), x))
	k = s.where(x, less, smallestNormal, s.sub(k, s.constant(mantissaBits)), k)
	return s.withLogLimits(x, s.logOfParts(k, f, s.zero()))
}

func (s isa) log1p(x vector) vector {
	one, zero := s.constant(1), s.zero()
	sum := s.add(x, one)
	k, f := s.split(sum)
	// What rounding took from the sum. Where k is 0, x itself serves as f and nothing is lost.
	lost := s.apply(VDIVPD, s.sub(x, s.sub(sum, one)), sum)
	result := s.logOfParts(k, s.where(k, equal, zero, x, f), s.where(k, equal, zero, zero, lost))
	return s.withLogLimits(sum, s.where(x, equal, zero, x, result))
}
