package cli_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// A classic is a hard square system from the literature, at one start.
type classic struct {
	name, text string
	residual   func(x []float64) float64 // max |F|, by Go code that shares nothing with text
	hasRoot    bool
}

// classics returns every system from its standard start, and from 10 and 100 times that.
func classics() []classic {
	var all []classic
	for _, s := range slices.Concat(minpackSystems(), furtherSystems()) {
		residual := func(x []float64) (largest float64) {
			for _, f := range s.f(x) {
				largest = max(largest, math.Abs(f))
			}
			return largest
		}
		for _, factor := range []float64{1, 10, 100} {
			name := fmt.Sprintf("%s-%d-x%g", s.name, len(s.start), factor)
			all = append(all, classic{name: name, text: s.text(factor), residual: residual, hasRoot: !s.rootless})
		}
	}
	return all
}

type floats = []float64

// A squareSystem is written twice: as the left sides of equations in x1, x2, …, and as f.
type squareSystem struct {
	name     string
	start    floats
	left     []string
	f        func(x floats) floats
	rootless bool
}

func (s squareSystem) text(factor float64) string {
	zeroStart := slices.Min(s.start) == 0 && slices.Max(s.start) == 0
	var text strings.Builder
	for j, v := range s.start {
		if zeroStart && factor > 1 {
			v = 1
		}
		fmt.Fprintf(&text, "var x%d = %v\n", j+1, factor*v)
	}
	return text.String() + strings.Join(s.left, " = 0\n") + " = 0\n"
}

// series returns term(first), …, term(last).
func series[T any](first, last int, term func(i int) T) (terms []T) {
	for i := first; i <= last; i++ {
		terms = append(terms, term(i))
	}
	return terms
}

func seriesSum(first, last int, term func(i int) float64) (sum float64) {
	for _, v := range series(first, last, term) {
		sum += v
	}
	return sum
}

func seriesText(first, last int, term func(i int) string) string {
	if first > last {
		return "0"
	}
	return "(" + strings.Join(series(first, last, term), " + ") + ")"
}

// unknownText and unknownValue give the jth of n unknowns, from 1, and 0 beyond either end.
func unknownText(j, n int) string {
	if j < 1 || j > n {
		return "0"
	}
	return fmt.Sprint("x", j)
}

func unknownValue(j int, x floats) float64 {
	if j < 1 || j > len(x) {
		return 0
	}
	return x[j-1]
}

// indexedSystem has an equation for each k from 1 to n.
func indexedSystem(name string, start floats, left func(k int) string, f func(k int, x floats) float64) squareSystem {
	n := len(start)
	return squareSystem{name: name, start: start, left: series(1, n, left), f: func(x floats) floats {
		return series(1, n, func(k int) float64 { return f(k, x) })
	}}
}

// minpackSystems are the 14 of Moré, Garbow and Hillstrom, in the dimensions of MINPACK's hybrj driver.
func minpackSystems() []squareSystem {
	return []squareSystem{
		rosenbrockSystem(2), powellSingularSystem(4),
		{name: "powell-badly-scaled", start: floats{0, 1}, left: []string{"10000*x1*x2 - 1", "exp(-x1) + exp(-x2) - 1.0001"},
			f: func(x floats) floats { return floats{1e4*x[0]*x[1] - 1, math.Exp(-x[0]) + math.Exp(-x[1]) - 1.0001} }},
		{name: "wood", start: floats{-3, -1, -3, -1}, left: []string{
			"-200*x1*(x2 - x1^2) - (1 - x1)", "200*(x2 - x1^2) + 20.2*(x2 - 1) + 19.8*(x4 - 1)",
			"-180*x3*(x4 - x3^2) - (1 - x3)", "180*(x4 - x3^2) + 20.2*(x4 - 1) + 19.8*(x2 - 1)",
		}, f: func(x floats) floats {
			p, q := x[1]-x[0]*x[0], x[3]-x[2]*x[2]
			return floats{-200*x[0]*p + x[0] - 1, 200*p + 20.2*x[1] + 19.8*x[3] - 40, -180*x[2]*q + x[2] - 1, 180*q + 20.2*x[3] + 19.8*x[1] - 40}
		}},
		// The published angle runs from −¼ to ¾ of a turn, so the start is not on its cut.
		{name: "helical-valley", start: floats{-1, 0, 0}, left: []string{
			"10*(x3 - 10*(0.25 + atan2(-x1, x2)/(2*pi)))", "10*(sqrt(x1^2 + x2^2) - 1)", "x3",
		}, f: func(x floats) floats {
			turns := math.Atan(x[1]/x[0]) / (2 * math.Pi)
			if math.Signbit(x[0]) {
				turns += 0.5
			}
			return floats{10*x[2] - 100*turns, 10*math.Hypot(x[0], x[1]) - 10, x[2]}
		}},
		watsonSystem(6), watsonSystem(9),
		chebyquadSystem(5), chebyquadSystem(6), chebyquadSystem(7), chebyquadSystem(8), chebyquadSystem(9),
		brownSystem(10), brownSystem(30), brownSystem(40),
		boundaryValueSystem(10), integralEquationSystem(1), integralEquationSystem(10),
		trigonometricSystem(10), variablyDimensionedSystem(10), broydenTridiagonalSystem(10), broydenBandedSystem(10),
	}
}

func rosenbrockSystem(n int) squareSystem {
	return indexedSystem("rosenbrock", slices.Repeat(floats{-1.2, 1}, n/2), func(k int) string {
		if k%2 == 1 {
			return fmt.Sprintf("1 - x%d", k)
		}
		return fmt.Sprintf("10*(x%d - x%d^2)", k, k-1)
	}, func(k int, x floats) float64 {
		pair := x[(k-1)/2*2:]
		return floats{1 - pair[0], 10 * (pair[1] - pair[0]*pair[0])}[(k-1)%2]
	})
}

func powellSingularSystem(n int) squareSystem {
	forms := []string{"x%[1]d + 10*x%[2]d", "sqrt(5)*(x%[3]d - x%[4]d)", "(x%[2]d - 2*x%[3]d)^2", "sqrt(10)*(x%[1]d - x%[4]d)^2"}
	return indexedSystem("powell-singular", slices.Repeat(floats{3, -1, 0, 1}, n/4), func(k int) string {
		before := (k - 1) / 4 * 4
		return fmt.Sprintf(forms[(k-1)%4], before+1, before+2, before+3, before+4)
	}, func(k int, x floats) float64 {
		v := x[(k-1)/4*4:]
		return floats{v[0] + 10*v[1], math.Sqrt(5) * (v[2] - v[3]), power(v[1]-2*v[2], 2), math.Sqrt(10) * power(v[0]-v[3], 2)}[(k-1)%4]
	})
}

// watsonSystem is the gradient of half Watson's sum of squares.
func watsonSystem(n int) squareSystem {
	return indexedSystem("watson", make(floats, n), func(k int) string {
		return seriesText(1, 29, func(i int) string {
			t := float64(i) / 29
			value := seriesText(1, n, func(j int) string { return fmt.Sprintf("%v*x%d", power(t, float64(j-1)), j) })
			slope := seriesText(2, n, func(j int) string { return fmt.Sprintf("%v*x%d", float64(j-1)*power(t, float64(j-2)), j) })
			return fmt.Sprintf("%v*(%d - %v*%s)*(%s - %[4]s^2 - 1)", power(t, float64(k-2)), k-1, 2*t, value, slope)
		}) + map[int]string{1: " + x1*(1 - 2*(x2 - x1^2 - 1))", 2: " + x2 - x1^2 - 1"}[k]
	}, func(k int, x floats) float64 {
		last := x[1] - x[0]*x[0] - 1
		return unknownValue(k, floats{x[0] - 2*x[0]*last, last}) + seriesSum(1, 29, func(i int) float64 {
			t, value, slope := float64(i)/29, 0.0, 0.0
			for _, coefficient := range slices.Backward(x) {
				value, slope = value*t+coefficient, slope*t+value
			}
			return (slope - value*value - 1) * power(t, float64(k-1)) * (float64(k-1)/t - 2*value)
		})
	})
}

// chebyquadSystem asks for the nodes of Chebyshev's quadrature, which are real only for n ≤ 7 and n = 9.
func chebyquadSystem(n int) squareSystem {
	polynomials := []string{
		"y", "2*y^2 - 1", "4*y^3 - 3*y", "8*y^4 - 8*y^2 + 1", "16*y^5 - 20*y^3 + 5*y", "32*y^6 - 48*y^4 + 18*y^2 - 1",
		"64*y^7 - 112*y^5 + 56*y^3 - 7*y", "128*y^8 - 256*y^6 + 160*y^4 - 32*y^2 + 1", "256*y^9 - 576*y^7 + 432*y^5 - 120*y^3 + 9*y",
	}
	s := indexedSystem("chebyquad", series(1, n, func(j int) float64 { return float64(j) / float64(n+1) }), func(k int) string {
		sum := seriesText(1, n, func(j int) string { return strings.ReplaceAll(polynomials[k-1], "y", fmt.Sprintf("(2*x%d - 1)", j)) })
		if k%2 == 1 {
			return fmt.Sprintf("%s/%d", sum, n)
		}
		return fmt.Sprintf("%s/%d + 1/%d", sum, n, k*k-1)
	}, func(k int, x floats) float64 {
		mean := seriesSum(1, n, func(j int) float64 {
			y := 2*x[j-1] - 1
			previous, current := 1.0, y
			for range k - 1 {
				previous, current = current, 2*y*current-previous
			}
			return current / float64(n)
		})
		if k%2 == 1 {
			return mean
		}
		return mean + 1/float64(k*k-1)
	})
	s.rootless = n == 8
	return s
}

func brownSystem(n int) squareSystem {
	names := series(1, n, func(j int) string { return unknownText(j, n) })
	return indexedSystem("brown-almost-linear", slices.Repeat(floats{0.5}, n), func(k int) string {
		if k == n {
			return strings.Join(names, "*") + " - 1"
		}
		return fmt.Sprintf("x%d + %s - %d", k, strings.Join(names, " + "), n+1)
	}, func(k int, x floats) float64 {
		sum, product := 0.0, 1.0
		for _, v := range x {
			sum, product = sum+v, product*v
		}
		if k == n {
			return product - 1
		}
		return x[k-1] + sum - float64(n+1)
	})
}

func parabolaStart(n int) floats {
	return series(1, n, func(j int) float64 { return float64(j*(j-n-1)) / float64((n+1)*(n+1)) })
}

func boundaryValueSystem(n int) squareSystem {
	h := 1 / float64(n+1)
	return indexedSystem("discrete-boundary-value", parabolaStart(n), func(k int) string {
		return fmt.Sprintf("2*x%d - %s - %s + (x%[1]d + %[1]d/%[4]d + 1)^3/(2*%[4]d^2)", k, unknownText(k-1, n), unknownText(k+1, n), n+1)
	}, func(k int, x floats) float64 {
		return 2*x[k-1] - unknownValue(k-1, x) - unknownValue(k+1, x) + h*h/2*power(x[k-1]+float64(k)*h+1, 3)
	})
}

func integralEquationSystem(n int) squareSystem {
	h := 1 / float64(n+1)
	return indexedSystem("discrete-integral-equation", parabolaStart(n), func(k int) string {
		below := seriesText(1, k, func(j int) string { return fmt.Sprintf("%d/%d*(x%[1]d + %[1]d/%[2]d + 1)^3", j, n+1) })
		above := seriesText(k+1, n, func(j int) string { return fmt.Sprintf("(1 - %d/%d)*(x%[1]d + %[1]d/%[2]d + 1)^3", j, n+1) })
		return fmt.Sprintf("x%d + ((1 - %[1]d/%[2]d)*%[3]s + %[1]d/%[2]d*%[4]s)/(2*%[2]d)", k, n+1, below, above)
	}, func(k int, x floats) float64 {
		return x[k-1] + h/2*seriesSum(1, n, func(j int) float64 {
			s, t := float64(k)*h, float64(j)*h
			return (min(s, t) - s*t) * power(x[j-1]+t+1, 3)
		})
	})
}

func trigonometricSystem(n int) squareSystem {
	cosines := seriesText(1, n, func(j int) string { return fmt.Sprintf("cos(x%d)", j) })
	return indexedSystem("trigonometric", slices.Repeat(floats{1 / float64(n)}, n), func(k int) string {
		return fmt.Sprintf("%d - %s + %d*(1 - cos(x%[3]d)) - sin(x%[3]d)", n, cosines, k)
	}, func(k int, x floats) float64 {
		versine := func(j int) float64 { return 1 - math.Cos(x[j-1]) }
		return seriesSum(1, n, versine) + float64(k)*versine(k) - math.Sin(x[k-1])
	})
}

func variablyDimensionedSystem(n int) squareSystem {
	sum := seriesText(1, n, func(j int) string { return fmt.Sprintf("%d*(x%[1]d - 1)", j) })
	return indexedSystem("variably-dimensioned", series(1, n, func(j int) float64 { return float64(n-j) / float64(n) }), func(k int) string {
		return fmt.Sprintf("x%d - 1 + %[1]d*%[2]s*(1 + 2*%[2]s^2)", k, sum)
	}, func(k int, x floats) float64 {
		s := seriesSum(1, n, func(j int) float64 { return float64(j) * (x[j-1] - 1) })
		return x[k-1] - 1 + float64(k)*(s+2*s*s*s)
	})
}

func broydenTridiagonalSystem(n int) squareSystem {
	return indexedSystem("broyden-tridiagonal", slices.Repeat(floats{-1}, n), func(k int) string {
		return fmt.Sprintf("(3 - 2*x%d)*x%[1]d - %s - 2*%s + 1", k, unknownText(k-1, n), unknownText(k+1, n))
	}, func(k int, x floats) float64 {
		return 3*x[k-1] - 2*x[k-1]*x[k-1] - unknownValue(k-1, x) - 2*unknownValue(k+1, x) + 1
	})
}

func broydenBandedSystem(n int) squareSystem {
	neighbour := func(j int) string { return fmt.Sprintf("x%d*(1 + x%[1]d)", j) }
	return indexedSystem("broyden-banded", slices.Repeat(floats{-1}, n), func(k int) string {
		return fmt.Sprintf("x%d*(2 + 5*x%[1]d^2) + 1 - %s - %s", k, seriesText(max(1, k-5), k-1, neighbour), seriesText(k+1, min(n, k+1), neighbour))
	}, func(k int, x floats) float64 {
		term := func(j int) float64 { return unknownValue(j, x) * (1 + unknownValue(j, x)) }
		return 2*x[k-1] + 5*power(x[k-1], 3) + 1 - seriesSum(k-5, k-1, term) - term(k+1)
	})
}

// furtherSystems start from ones where the literature gives only a region.
func furtherSystems() []squareSystem {
	return []squareSystem{
		rosenbrockSystem(10), powellSingularSystem(12), chandrasekharSystem(10, 0.9), equilibriumSystem(), kinematicsSystem(),
		{name: "freudenstein-roth", start: floats{0.5, -2}, left: []string{"-13 + x1 + ((5 - x2)*x2 - 2)*x2", "-29 + x1 + ((x2 + 1)*x2 - 14)*x2"},
			f: func(x floats) floats {
				y := x[1]
				return floats{x[0] - y*y*y + 5*y*y - 2*y - 13, x[0] + y*y*y + y*y - 14*y - 29}
			}},
		indexedSystem("box", floats{0, 10, 20}, func(k int) string {
			return fmt.Sprintf("exp(-0.%d*x1) - exp(-0.%[1]d*x2) - x3*(exp(-0.%[1]d) - exp(-%[1]d))", k)
		}, func(k int, x floats) float64 {
			t := float64(k) / 10
			return math.Exp(-t*x[0]) - math.Exp(-t*x[1]) - x[2]*(math.Exp(-t)-math.Exp(-10*t))
		}),
		{name: "himmelblau", start: floats{1, 1}, left: []string{"4*x1^3 + 4*x1*x2 + 2*x2^2 - 42*x1 - 14", "4*x2^3 + 2*x1^2 + 4*x1*x2 - 26*x2 - 22"},
			f: func(x floats) floats {
				p, q := x[0]*x[0]+x[1]-11, x[0]+x[1]*x[1]-7
				return floats{4*x[0]*p + 2*q, 2*p + 4*x[1]*q}
			}},
		{name: "powell-1970", start: floats{3, 1}, left: []string{"x1", "10*x1/(x1 + 0.1) + 2*x2^2"},
			f: func(x floats) floats { return floats{x[0], 10*x[0]/(x[0]+0.1) + 2*x[1]*x[1]} }},
		{name: "boggs", start: floats{1, 0}, left: []string{"x1^2 - x2 + 1", "x1 - cos(pi*x2/2)"},
			f: func(x floats) floats { return floats{x[0]*x[0] - x[1] + 1, x[0] - math.Cos(math.Pi*x[1]/2)} }},
		{name: "broyden-1969", start: floats{0.6, 3}, left: []string{
			"sin(x1*x2)/2 - x2/(4*pi) - x1/2", "(1 - 1/(4*pi))*(exp(2*x1) - exp(1)) + exp(1)*x2/pi - 2*exp(1)*x1",
		}, f: func(x floats) floats {
			return floats{(math.Sin(x[0]*x[1]) - x[1]/(2*math.Pi) - x[0]) / 2, math.E * ((1-0.25/math.Pi)*math.Expm1(2*x[0]-1) + x[1]/math.Pi - 2*x[0])}
		}},
		{name: "dennis-schnabel", start: floats{2, 0.5}, left: []string{"x1^2 + x2^2 - 2", "exp(x1 - 1) + x2^3 - 2"},
			f: func(x floats) floats { return floats{x[0]*x[0] + x[1]*x[1] - 2, math.Exp(x[0]-1) + x[1]*x[1]*x[1] - 2} }},
		{name: "burden-faires", start: floats{0.1, 0.1, -0.1}, left: []string{
			"3*x1 - cos(x2*x3) - 0.5", "x1^2 - 81*(x2 + 0.1)^2 + sin(x3) + 1.06", "exp(-x1*x2) + 20*x3 + (10*pi - 3)/3",
		}, f: func(x floats) floats {
			return floats{3*x[0] - math.Cos(x[1]*x[2]) - 0.5, x[0]*x[0] - power(9*x[1]+0.9, 2) + math.Sin(x[2]) + 1.06, math.Expm1(-x[0]*x[1]) + 20*x[2] + 10*math.Pi/3}
		}},
	}
}

// chandrasekharSystem is the H-equation of radiative transfer, by the midpoint rule.
func chandrasekharSystem(n int, albedo float64) squareSystem {
	return indexedSystem("chandrasekhar", slices.Repeat(floats{1}, n), func(k int) string {
		sum := seriesText(1, n, func(j int) string { return fmt.Sprintf("%d*x%d/%d", 2*k-1, j, 2*(k+j-1)) })
		return fmt.Sprintf("x%d - 1/(1 - %v/%d*%s)", k, albedo, 2*n, sum)
	}, func(k int, x floats) float64 {
		node := func(j int) float64 { return (float64(j) - 0.5) / float64(n) }
		return x[k-1] - 1/(1-albedo/float64(2*n)*seriesSum(1, n, func(j int) float64 { return node(k) * x[j-1] / (node(k) + node(j)) }))
	})
}

// equilibriumSystem is Meintjes and Morgan's combustion of propane in air, in five unknowns.
func equilibriumSystem() squareSystem {
	constants := strings.NewReplacer("R5", "0.193", "R6", "0.002597/sqrt(40)", "R7", "0.003448/sqrt(40)",
		"R8", "0.00001799/40", "R9", "0.0002155/sqrt(40)", "R10", "0.00003846/40")
	return squareSystem{name: "chemical-equilibrium", start: floats{1, 1, 1, 1, 1}, left: strings.Split(constants.Replace(
		"x1*x2 + x1 - 3*x5;"+
			"2*x1*x2 + x1 + 2*R10*x2^2 + x2*x3^2 + R7*x2*x3 + R9*x2*x4 + R8*x2 - 10*x5;"+
			"2*x2*x3^2 + R7*x2*x3 + 2*R5*x3^2 + R6*x3 - 8*x5;"+
			"R9*x2*x4 + 2*x4^2 - 40*x5;"+
			"x1*x2 + x1 + R10*x2^2 + x2*x3^2 + R7*x2*x3 + R9*x2*x4 + R8*x2 + R5*x3^2 + R6*x3 + x4^2 - 1"), ";"),
		f: func(x floats) floats {
			const pressure = 40
			s := math.Sqrt(pressure)
			co2, water, n2, co, h2 := x[0]*x[1], x[1]*x[2]*x[2], x[3]*x[3], x[0], 0.193*x[2]*x[2]
			h, oh, o, no, o2 := 2.597e-3/s*x[2], 3.448e-3/s*x[1]*x[2], 1.799e-5/pressure*x[1], 2.155e-4/s*x[1]*x[3], 3.846e-5/pressure*x[1]*x[1]
			return floats{
				co2 + co - 3*x[4], 2*co2 + water + co + oh + o + no + 2*o2 - 10*x[4], 2*water + 2*h2 + h + oh - 8*x[4],
				2*n2 + no - 40*x[4], co2 + water + n2 + co + h2 + h + oh + o + no + o2 - 1,
			}
		}}
}

// kinematicsSystem is the inverse kinematics of a robot arm, in the sines and cosines of four joints.
func kinematicsSystem() squareSystem {
	return squareSystem{name: "robot-kinematics", start: slices.Repeat(floats{1}, 8), left: []string{
		"0.004731*x1*x3 - 0.3578*x2*x3 - 0.1238*x1 + x7 - 0.001637*x2 - 0.9338*x4 - 0.3571",
		"0.2238*x1*x3 + 0.7623*x2*x3 + 0.2638*x1 - x7 - 0.07745*x2 - 0.6734*x4 - 0.6022",
		"x6*x8 + 0.3578*x1 + 0.004731*x2", "-0.7623*x1 + 0.2238*x2 + 0.3461",
		"x1^2 + x2^2 - 1", "x3^2 + x4^2 - 1", "x5^2 + x6^2 - 1", "x7^2 + x8^2 - 1",
	}, f: func(x floats) floats {
		return append(floats{
			x[0]*(4.731e-3*x[2]-0.1238) - x[1]*(0.3578*x[2]+1.637e-3) - 0.9338*x[3] + x[6] - 0.3571,
			x[0]*(0.2238*x[2]+0.2638) + x[1]*(0.7623*x[2]-0.07745) - 0.6734*x[3] - x[6] - 0.6022,
			0.3578*x[0] + 4.731e-3*x[1] + x[5]*x[7], 0.2238*x[1] - 0.7623*x[0] + 0.3461,
		}, series(0, 3, func(j int) float64 { return x[2*j]*x[2*j] + x[2*j+1]*x[2*j+1] - 1 })...)
	}}
}

func power(base, exponent float64) float64 { return math.Pow(base, exponent) }
