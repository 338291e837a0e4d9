package report

import (
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	branchWidth = 2.2
	// markSpacing is the least distance between two marks, in points.
	markSpacing = 3
	// mostMarks is how many still tell a reader anything.
	mostMarks = 200
	// networkShades is how many colours the branches have. Each colour is one path.
	networkShades = 24
	sourceRadius  = 4
)

// Network is a tree that fills a chart, coloured by a value at each node.
type Network struct {
	// Nodes[0] is the root.
	Nodes []Node
	// Marks are the nodes that get a dot.
	Marks []int
	// ToScale is set if X and Y have one unit.
	ToScale bool
	// Low and High are the ends of the scale.
	Low, High float64
	Unit      string
}

// Node is a point of a Network. Its value colours the branch from its parent.
type Node struct {
	X, Y, Value float64
	Parent      int
}

// Plot implements plot.Plotter.
func (n *Network) Plot(c draw.Canvas, _ *plot.Plot) {
	points := n.place(draw.Crop(c, margin, -margin, margin, -margin).Rectangle)
	c.SetLineWidth(branchWidth)
	c.SetLineDash(nil, 0)
	for shade, path := range n.branches(points) {
		if path != nil {
			c.SetColor(colourOfShade(shade))
			c.Stroke(path)
		}
	}
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: ink, Radius: sourceRadius, Shape: draw.BoxGlyph{}}, points[0])
	if len(n.Marks) > mostMarks {
		return
	}
	marked := map[vg.Point]bool{}
	for _, i := range n.Marks {
		cell := rounded(points[i].Scale(1.0 / markSpacing))
		if !marked[cell] {
			marked[cell] = true
			style := draw.GlyphStyle{Color: colourOfShade(n.shade(i)), Radius: dotRadius + 1, Shape: draw.CircleGlyph{}}
			c.DrawGlyphNoClip(style, points[i])
		}
	}
}

// place fits the nodes into the middle of an area, on whole points.
func (n *Network) place(area vg.Rectangle) []vg.Point {
	left, right, bottom, top := math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for _, node := range n.Nodes {
		left, right = min(left, node.X), max(right, node.X)
		bottom, top = min(bottom, node.Y), max(top, node.Y)
	}
	xScale := float64(area.Size().X) / max(right-left, noise)
	yScale := float64(area.Size().Y) / max(top-bottom, noise)
	if n.ToScale {
		xScale = min(xScale, yScale)
		yScale = xScale
	}
	middle := area.Min.Add(area.Size().Scale(0.5))
	points := make([]vg.Point, len(n.Nodes))
	for i, node := range n.Nodes {
		x, y := (node.X-(left+right)/2)*xScale, (node.Y-(bottom+top)/2)*yScale
		points[i] = rounded(middle.Add(vg.Point{X: vg.Length(x), Y: vg.Length(y)}))
	}
	return points
}

func rounded(p vg.Point) vg.Point {
	return vg.Point{X: vg.Length(math.Round(float64(p.X))), Y: vg.Length(math.Round(float64(p.Y)))}
}

// branches has a path for each shade. It leaves out what is too short to see, or drawn already, so that a large
// network stays a small picture.
func (n *Network) branches(points []vg.Point) (paths [networkShades]vg.Path) {
	drawn := map[[2]vg.Point]bool{}
	for i := 1; i < len(n.Nodes); i++ {
		from, to := points[n.Nodes[i].Parent], points[i]
		if from == to || drawn[[2]vg.Point{from, to}] {
			continue
		}
		drawn[[2]vg.Point{from, to}] = true
		path := &paths[n.shade(i)]
		if last := len(*path) - 1; last < 0 || (*path)[last].Pos != from {
			path.Move(from)
		}
		path.Line(to)
	}
	return paths
}

func (n *Network) shade(node int) int {
	share := min(1, max(0, (n.Nodes[node].Value-n.Low)/max(n.High-n.Low, noise)))
	return int(math.Round(share * (networkShades - 1)))
}

func colourOfShade(shade int) color.Color { return heatColour(float64(shade) / (networkShades - 1)) }

// legend shows the steps of the scale.
func (n *Network) legend() []legendEntry {
	const decimals = 3
	return scaleLegend(n.Low, n.High, n.Unit, func(v float64) string {
		return strconv.FormatFloat(v, 'f', decimals, 64)
	})
}
