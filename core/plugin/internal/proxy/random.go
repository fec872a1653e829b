package proxy

import "math/rand/v2"

// mostLent bounds the values in one loan.
const mostLent = 1 << 20

// A lookahead gives the values of a source in order, and can show those to come.
// So the host's sketch draws just what it would in process, without a call for each.
type lookahead struct {
	source rand.Rand
	ahead  []uint64
}

// tap puts a lookahead under random, whose values stay what they would have been.
func tap(random *rand.Rand) *lookahead {
	l := &lookahead{source: *random}
	*random = *rand.New(l)
	return l
}

func (l *lookahead) Uint64() uint64 {
	if len(l.ahead) == 0 {
		return l.source.Uint64()
	}
	next := l.ahead[0]
	l.ahead = l.ahead[1:]
	return next
}

func (l *lookahead) peek(count int) []uint64 {
	count = min(count, mostLent)
	for len(l.ahead) < count {
		l.ahead = append(l.ahead, l.source.Uint64())
	}
	return l.ahead[:count]
}

// skip reports whether so many values had been shown.
func (l *lookahead) skip(count uint64) (ok bool) {
	if ok = count <= uint64(len(l.ahead)); ok && count > 0 {
		l.ahead = l.ahead[count:]
	}
	return ok
}
