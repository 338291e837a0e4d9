package table

import "math"

// cells is a list of numbers that takes nine bytes for each, and never moves them. A year of 1,000 households has
// 35 million.
type cells struct {
	blocks []cellBlock
	count  int
	// odd holds the numbers that no relation describes, by their index.
	odd map[int]number
}

const blockCells = 1 << 16

// cellBlock holds one reading of each cell, and how the other follows from it.
type cellBlock struct {
	readings  []float64
	relations []relation
}

// relation is how a cell's two readings follow from one value.
type relation uint8

const (
	alike relation = iota
	pointOnly
	commaOnly
	// With the other mark, 1.234 and 1,234 are a thousand times as much.
	pointOrThousands
	commaOrThousands
	unrelated
)

func (r relation) number(v float64) number {
	const thousand = 1000
	switch r {
	case pointOnly:
		return number{point: v, comma: nan}
	case commaOnly:
		return number{point: nan, comma: v}
	case pointOrThousands:
		return number{point: v, comma: math.Round(v * thousand)}
	case commaOrThousands:
		return number{point: math.Round(v * thousand), comma: v}
	}
	return number{point: v, comma: v}
}

// relate finds the value and the relation that give a number back exactly.
func relate(n number) (float64, relation) {
	same := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
	for r := range unrelated {
		v := n[point]
		if r == commaOnly || r == commaOrThousands {
			v = n[comma]
		}
		if back := r.number(v); same(back[point], n[point]) && same(back[comma], n[comma]) {
			return v, r
		}
	}
	return nan, unrelated
}

func (c *cells) add(n number) {
	if c.count%blockCells == 0 {
		size := min(c.count, blockCells) // the first block grows, since most lists are short
		c.blocks = append(c.blocks, cellBlock{readings: make([]float64, 0, size), relations: make([]relation, 0, size)})
	}
	v, r := relate(n)
	if r == unrelated {
		if c.odd == nil {
			c.odd = map[int]number{}
		}
		c.odd[c.count] = n
	}
	last := &c.blocks[len(c.blocks)-1]
	last.readings, last.relations = append(last.readings, v), append(last.relations, r)
	c.count++
}

func (c *cells) at(index int) number {
	block, i := &c.blocks[index/blockCells], index%blockCells
	if block.relations[i] == unrelated {
		return c.odd[index]
	}
	return block.relations[i].number(block.readings[i])
}
