package order

import (
	"math"

	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

const none = -1

// A node of the quotient graph is first a variable, which stands for vertices with the same
// neighbours, and once eliminated an element, which stands for the clique of its variables.
type node struct {
	// The node's list in the pool. A variable's has its elements first, then its variables.
	start, length, elements int32
	// weight counts a variable's vertices. It is negated while the variable is in the pivot's clique,
	// and 0 once the node is no variable.
	weight int32
	// degree bounds a variable's neighbouring vertices, and counts an element's.
	degree int32
	// The links in a list of equal degree or, within the pivot's clique, the next of equal hash and the hash.
	next, previous int32
	// follower chains the vertices of a variable in a ring.
	follower int32
	// stamp, less the clock, is the weight of an element outside the pivot's clique. It is 0 once absorbed.
	stamp int64
}

type eliminator struct {
	nodes            []node
	pool             []int32
	byDegree, byHash []int32
	least            int32 // no variable has a smaller degree
	clock            int64
	remaining        int32
	order            []int32
	steps            int
}

// MinimumDegree returns the vertices in an order whose elimination makes little fill. It is the
// approximate minimum degree algorithm of Amestoy, Davis and Duff, with very busy vertices put last.
// It stops as soon as it is plain that a Cholesky factor would exceed the budget.
func MinimumDegree(g *Graph, budget work.Budget, meter *work.Meter) ([]int32, error) {
	if g.isBanded() {
		return work.Ascending(nil, g.Vertices()), nil
	}
	e, busy := newEliminator(g)
	var spent work.Cost
	for e.remaining > 0 {
		for e.byDegree[e.least] == none {
			e.least++
		}
		pivot, before := e.byDegree[e.least], e.remaining
		e.eliminate(pivot)

		count, border := float64(before-e.remaining), float64(e.nodes[pivot].degree)
		spent.Entries += count * (border + count/2)
		spent.Flops += count * (border + count/2) * (border + count/2)
		withClique := work.Cost{Entries: spent.Entries + border*border/2, Flops: spent.Flops + border*border*border/3}
		if !budget.Allows(withClique) || len(e.pool) > math.MaxInt32-len(e.nodes) {
			return nil, work.ErrTooLarge
		}
		if err := meter.Spend(4 * e.steps); err != nil {
			return nil, err
		}
	}
	return append(e.order, busy...), nil
}

func newEliminator(g *Graph) (e *eliminator, busy []int32) {
	n := g.Vertices()
	e = &eliminator{
		nodes: make([]node, n), pool: append(make([]int32, 0, 2*len(g.neighbours)+n), g.neighbours...),
		byDegree: work.Filled[int32](nil, n+1, none), byHash: work.Filled[int32](nil, n, none),
		clock: 2, order: make([]int32, 0, n),
	}
	busyDegree := int32(max(16, 10*math.Sqrt(float64(n))))
	for v := range int32(n) {
		degree := int32(len(g.Neighbours(v)))
		if degree > busyDegree {
			busy = append(busy, v)
			continue
		}
		e.nodes[v] = node{start: int32(g.starts[v]), length: degree, weight: 1, degree: degree, follower: v, stamp: 1}
		e.list(v)
		e.remaining++
	}
	return e, busy
}

func (e *eliminator) list(v int32) {
	n := &e.nodes[v]
	n.next, n.previous = e.byDegree[n.degree], none
	if n.next != none {
		e.nodes[n.next].previous = v
	}
	e.byDegree[n.degree], e.least = v, min(e.least, n.degree)
}

func (e *eliminator) unlist(n *node) {
	if n.next != none {
		e.nodes[n.next].previous = n.previous
	}
	if n.previous != none {
		e.nodes[n.previous].next = n.next
	} else {
		e.byDegree[n.degree] = n.next
	}
}

func (e *eliminator) adjacent(n *node) []int32 { return e.pool[n.start : n.start+n.length] }

// emit appends the vertices of a variable to the order.
func (e *eliminator) emit(v int32) {
	e.nodes[v].weight = 0
	for w := e.nodes[v].follower; ; w = e.nodes[w].follower {
		e.order = append(e.order, w)
		e.remaining--
		if w == v {
			return
		}
	}
}

func (e *eliminator) eliminate(pivot int32) {
	p := &e.nodes[pivot]
	e.steps = 1
	e.unlist(p)
	e.emit(pivot)
	clique := e.gatherClique(p)
	e.measureElements(clique)
	for _, v := range clique {
		e.prune(v, pivot)
	}
	e.clock += int64(len(e.nodes)) + 1
	e.mergeTwins(clique)

	kept, weight := clique[:0], int32(0)
	for _, v := range clique {
		if n := &e.nodes[v]; n.weight != 0 {
			n.weight = -n.weight
			kept, weight = append(kept, v), weight+n.weight
		}
	}
	for _, v := range kept {
		n := &e.nodes[v]
		n.degree = min(n.degree+weight, e.remaining) - n.weight
		e.list(v)
	}
	p.start, p.length, p.degree = int32(len(e.pool)-len(clique)), int32(len(kept)), weight
	e.pool = e.pool[:p.start+p.length]
}

// gatherClique lists the pivot's neighbouring variables at the end of the pool, and absorbs its elements.
func (e *eliminator) gatherClique(p *node) []int32 {
	first := len(e.pool)
	take := func(variables []int32) {
		e.steps += len(variables)
		for _, v := range variables {
			if n := &e.nodes[v]; n.weight > 0 {
				n.weight = -n.weight
				e.unlist(n)
				e.pool = append(e.pool, v)
			}
		}
	}
	adjacent := e.adjacent(p)
	for _, element := range adjacent[:p.elements] {
		if n := &e.nodes[element]; n.stamp != 0 {
			take(e.adjacent(n))
			n.stamp = 0
		}
	}
	take(adjacent[p.elements:])
	return e.pool[first:]
}

// measureElements stamps each element that meets the clique with its weight outside it.
func (e *eliminator) measureElements(clique []int32) {
	for _, v := range clique {
		n := &e.nodes[v]
		for _, element := range e.adjacent(n)[:n.elements] {
			switch m := &e.nodes[element]; {
			case m.stamp >= e.clock:
				m.stamp += int64(n.weight)
			case m.stamp != 0:
				m.stamp = e.clock + int64(m.degree+n.weight)
			}
		}
	}
}

// prune replaces, in v's list, all that the pivot's clique covers by the pivot, and bounds v's degree
// outside the clique. A variable with nothing outside goes with the pivot.
func (e *eliminator) prune(v, pivot int32) {
	n := &e.nodes[v]
	adjacent := e.adjacent(n)
	e.steps += len(adjacent)
	kept, outside, hash := 0, int64(0), uint32(0)
	for _, element := range adjacent[:n.elements] {
		m := &e.nodes[element]
		if m.stamp <= e.clock {
			m.stamp = 0
			continue
		}
		adjacent[kept] = element
		kept, outside, hash = kept+1, outside+m.stamp-e.clock, hash+uint32(element)
	}
	elements := kept
	for _, w := range adjacent[n.elements:] {
		if weight := e.nodes[w].weight; weight > 0 {
			adjacent[kept] = w
			kept, outside, hash = kept+1, outside+int64(weight), hash+uint32(w)
		}
	}
	if kept == 0 {
		e.emit(v)
		return
	}
	// There is room, since the pivot or one of its elements has left the list.
	adjacent[kept] = adjacent[elements]
	adjacent[elements] = adjacent[0]
	adjacent[0] = pivot
	n.length, n.elements, n.degree = int32(kept+1), int32(elements+1), int32(min(int64(n.degree), outside))
	n.previous = int32(hash % uint32(len(e.byHash)))
	n.next, e.byHash[n.previous] = e.byHash[n.previous], v
}

// mergeTwins joins the clique's variables that have the same list.
func (e *eliminator) mergeTwins(clique []int32) {
	for _, v := range clique {
		if e.nodes[v].weight == 0 {
			continue
		}
		bucket := &e.byHash[e.nodes[v].previous]
		for w := *bucket; w != none && e.nodes[w].next != none; w = e.nodes[w].next {
			e.absorbTwins(&e.nodes[w])
		}
		*bucket = none
	}
}

// absorbTwins moves into n those that follow it in its bucket and have its list.
func (e *eliminator) absorbTwins(n *node) {
	mark := e.clock
	e.clock++
	for _, w := range e.adjacent(n) {
		e.nodes[w].stamp = mark
	}
	for last := n; last.next != none; {
		twin := &e.nodes[last.next]
		if twin.length != n.length || twin.elements != n.elements || !e.allStamped(e.adjacent(twin), mark) {
			last = twin
			continue
		}
		n.weight, twin.weight = n.weight+twin.weight, 0
		n.follower, twin.follower = twin.follower, n.follower
		last.next = twin.next
	}
}

func (e *eliminator) allStamped(list []int32, mark int64) bool {
	for _, w := range list {
		if e.nodes[w].stamp != mark {
			return false
		}
	}
	return true
}
