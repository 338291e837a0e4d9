package grid

// Layout is what a drawing of the network needs.
type Layout struct {
	// Buses are in the network's order: the source's is first, and every other comes after its parent.
	Buses []PlacedBus
	// Households holds the index of each household's bus, or −1 if it is not on the grid.
	Households []int
	// FromFile says that the positions are the file's, with Y upward. Otherwise X counts branches from the source,
	// Y counts ends of the tree, and the two need not be drawn to one scale.
	FromFile bool
}

// PlacedBus is a bus of a drawing, with the branch to its parent.
type PlacedBus struct {
	Name string
	X, Y float64
	// Parent is −1 for the source's bus.
	Parent int
	// Transformer says that the branch from the parent is one.
	Transformer bool
}

// Layout places the buses where the file has them, if it has most of them, and otherwise as a tree.
func (m *Model) Layout() Layout {
	buses := m.network.Buses
	layout := Layout{Buses: make([]PlacedBus, len(buses)), Households: make([]int, len(m.loadOf))}
	positions := map[[2]float64]bool{}
	placed := 0
	for i, b := range buses {
		layout.Buses[i] = PlacedBus{Name: b.Name, Parent: b.Parent, Transformer: b.Transformer}
		if b.XY != nil {
			positions[*b.XY] = true
			placed++
		}
	}
	layout.Buses[0].Parent = nowhere
	for h, load := range m.loadOf {
		layout.Households[h] = nowhere
		if load != nowhere {
			layout.Households[h] = m.busOf(h)
		}
	}
	layout.FromFile = len(positions) > 1 && 2*placed > len(buses)
	if layout.FromFile {
		placeAsInFile(buses, layout.Buses)
	} else {
		placeAsTree(layout.Buses)
	}
	return layout
}

// placeAsInFile puts a bus that has no position on its parent, and the source's on the first bus that has one.
func placeAsInFile(buses []Bus, placed []PlacedBus) {
	for _, b := range buses {
		if b.XY != nil {
			placed[0].X, placed[0].Y = b.XY[0], b.XY[1]
			break
		}
	}
	for i := 1; i < len(buses); i++ {
		placed[i].X, placed[i].Y = placed[buses[i].Parent].X, placed[buses[i].Parent].Y
		if xy := buses[i].XY; xy != nil {
			placed[i].X, placed[i].Y = xy[0], xy[1]
		}
	}
}

// placeAsTree gives each end of the tree a row, and puts a bus in the middle of the rows below it.
func placeAsTree(placed []PlacedBus) {
	rows := make([]int, len(placed))
	for i := len(placed) - 1; i >= 0; i-- {
		rows[i] = max(rows[i], 1)
		if i > 0 {
			rows[placed[i].Parent] += rows[i]
		}
	}
	freeRow := make([]int, len(placed))
	for i := range placed {
		if i > 0 {
			parent := placed[i].Parent
			placed[i].X = placed[parent].X + 1
			freeRow[i] = freeRow[parent]
			freeRow[parent] += rows[i]
		}
		placed[i].Y = float64(freeRow[i]) + float64(rows[i]-1)/2
	}
}
