// Package multifrontal factorizes sparse matrices as a tree of small dense ones (Duff and Reid).
package multifrontal

import (
	"slices"

	"github.com/raphson-solvers/raphson/core/lsq/internal/order"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

const none = -1

// A tree is the symbolic analysis of a symmetric pattern. Vertices are named by their position in the
// elimination order. Fronts come children first, so what children pass on can be kept on a stack.
type tree struct {
	vertexAt, positionOf []int32
	fronts               []node
	borders              []int32
	cost                 work.Cost // of a Cholesky factor
	widest               int
}

// A node eliminates the positions from first up to end, and passes its border on to its parent.
type node struct {
	first, end  int32
	children    int32
	borderSize  int32
	borderStart int
}

func (n *node) pivots() int { return int(n.end - n.first) }

func (n *node) size() int { return n.pivots() + int(n.borderSize) }

// border returns the later positions that a front touches, ascending.
func (t *tree) border(n *node) []int32 { return t.borders[n.borderStart:][:n.borderSize] }

func analyse(g *order.Graph, budget work.Budget, meter *work.Meter) (*tree, error) {
	vertices, err := order.MinimumDegree(g, budget, meter)
	if err != nil {
		return nil, err
	}
	t := &tree{vertexAt: postorder(vertices, eliminationTree(g, vertices))}
	t.positionOf = order.Inverse(t.vertexAt)
	b := builder{tree: t, inFront: work.Filled[int32](nil, len(vertices), none)}
	for position, v := range t.vertexAt {
		b.add(int32(position), g.Neighbours(v))
		if err := meter.Spend(8 * (len(b.fresh) + len(g.Neighbours(v)))); err != nil {
			return nil, err
		}
		if !budget.Allows(t.cost) {
			return nil, work.ErrTooLarge
		}
	}
	b.closeFront()
	if !budget.Allows(work.Cost{Entries: t.cost.Entries + float64(t.widest*t.widest), Flops: t.cost.Flops}) {
		return nil, work.ErrTooLarge
	}
	return t, nil
}

// eliminationTree returns the parent of each position in the order, by Liu's algorithm.
func eliminationTree(g *order.Graph, vertices []int32) []int32 {
	positionOf := order.Inverse(vertices)
	parent, ancestor := make([]int32, len(vertices)), make([]int32, len(vertices))
	for k := range int32(len(vertices)) {
		parent[k], ancestor[k] = none, none
		for _, v := range g.Neighbours(vertices[k]) {
			for i := positionOf[v]; i != none && i < k; {
				next := ancestor[i]
				if ancestor[i] = k; next == none {
					parent[i] = k
				}
				i = next
			}
		}
	}
	return parent
}

// postorder reorders the vertices so that each subtree is a run, with siblings in their old order.
func postorder(vertices, parent []int32) []int32 {
	size := work.Filled[int32](nil, len(parent), 1)
	for k, p := range parent {
		if p != none {
			size[p] += size[k]
		}
	}
	// Once a vertex is placed, its size becomes the end of the room left for its children.
	sorted, rootsEnd := make([]int32, len(parent)), int32(len(parent))
	for k, p := range slices.Backward(parent) {
		end := &rootsEnd
		if p != none {
			end = &size[p]
		}
		place := *end - 1
		*end -= size[k]
		sorted[place], size[k] = vertices[k], place
	}
	return sorted
}

// A builder gathers runs of positions into fronts.
type builder struct {
	*tree
	open    node
	touched []int32 // by the open front, including some of its own pivots
	zeros   int     // that the open front stores for the sake of being larger
	inFront []int32 // the last front to touch each position
	waiting []int32 // fronts whose parent is still to come
	fresh   []int32
}

// add puts the next position in the open front if that stores few zeros, and else in a new one.
func (b *builder) add(position int32, neighbours []int32) {
	continues := b.inFront[position] == int32(len(b.fronts))
	if !continues {
		b.closeFront()
	}
	children := b.gatherFresh(position, neighbours)
	if continues {
		pivots, zeros := b.open.pivots(), b.zeros+len(b.fresh)*b.open.pivots()
		if len(b.fresh) == 0 || zeros <= 16+pivots*len(b.touched)/16 {
			b.zeros = zeros
		} else {
			b.closeFront()
			b.waiting = b.waiting[:len(b.waiting)-1]
			children++
			b.fresh = append(b.fresh, b.border(&b.fronts[len(b.fronts)-1])...)
			for _, p := range b.fresh {
				b.inFront[p] = int32(len(b.fronts))
			}
		}
	}
	b.touched = append(b.touched, b.fresh...)
	b.open.end++
	b.open.children += children
}

// gatherFresh lists what a position adds to the open front, and takes its children off the stack.
func (b *builder) gatherFresh(position int32, neighbours []int32) (children int32) {
	b.fresh = b.fresh[:0]
	touch := func(p int32) {
		if front := int32(len(b.fronts)); p > position && b.inFront[p] != front {
			b.inFront[p], b.fresh = front, append(b.fresh, p)
		}
	}
	for _, v := range neighbours {
		touch(b.positionOf[v])
	}
	for ; len(b.waiting) > 0; children++ {
		border := b.border(&b.fronts[b.waiting[len(b.waiting)-1]])
		if border[0] != position {
			break
		}
		b.waiting = b.waiting[:len(b.waiting)-1]
		for _, p := range border {
			touch(p)
		}
	}
	return children
}

func (b *builder) closeFront() {
	n := b.open
	if n.pivots() == 0 {
		return
	}
	n.borderStart = len(b.borders)
	for _, p := range b.touched {
		if p >= n.end {
			b.borders = append(b.borders, p)
		}
	}
	n.borderSize = int32(len(b.borders) - n.borderStart)
	slices.Sort(b.border(&n))
	if n.borderSize > 0 {
		b.waiting = append(b.waiting, int32(len(b.fronts)))
	}
	b.fronts, b.widest = append(b.fronts, n), max(b.widest, n.size())
	b.cost.Entries += float64(trapezoid(n.pivots(), n.size()))
	b.cost.Flops += eliminationFlops(n.pivots(), n.size())
	b.open, b.touched, b.zeros = node{first: n.end, end: n.end}, b.touched[:0], 0
}

// trapezoid counts the entries in the first rows of an upper triangle of a size.
func trapezoid(rows, size int) int { return rows*size - rows*(rows-1)/2 }

// eliminationFlops is the work of so many steps of Cholesky's method. LU takes twice that.
func eliminationFlops(pivots, size int) float64 {
	before, after := float64(size), float64(size-pivots)
	return (before*before*before - after*after*after) / 3
}

// groupBy sorts the items by their key, which is below keys or none to leave the item out.
// The items of key k are items[starts[k]:starts[k+1]].
func groupBy(keyOf []int32, keys int) (starts, items []int32) {
	starts = make([]int32, keys+2)
	for _, key := range keyOf {
		if key != none {
			starts[key+2]++
		}
	}
	for k := range keys {
		starts[k+2] += starts[k+1]
	}
	items = make([]int32, starts[keys+1])
	for item, key := range keyOf {
		if key != none {
			items[starts[key+1]] = int32(item)
			starts[key+1]++
		}
	}
	return starts[:keys+1], items
}
