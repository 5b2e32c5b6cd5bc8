package input

import (
	"math"
	"slices"
)

// absent stands in a draft for a number that was not given. No reader accepts a NaN, so it cannot be mistaken for one.
var absent = math.NaN()

const blockSize = 1 << 14

// grid holds costs row after row, in blocks, so that it grows without copying.
type grid struct {
	blocks []*[blockSize]float64
	size   int
}

func (g *grid) add(cost float64) {
	if g.size == len(g.blocks)*blockSize {
		g.blocks = append(g.blocks, new([blockSize]float64))
	}
	g.blocks[g.size/blockSize][g.size%blockSize] = cost
	g.size++
}

func (g *grid) resize(size int) {
	for g.size = min(g.size, size); g.size < size; {
		g.add(0)
	}
}

// columns empties the grid, whose rows have the given width, into a slice for each column.
func (g *grid) columns(width int) [][]float64 {
	height := g.size / width
	columns := makeColumns(width, height)
	// Taking a band of rows at a time keeps both the reads and the writes in the processor's cache.
	const band = 64
	for top := 0; top < height; top += band {
		for c, column := range columns {
			for row := top; row < min(top+band, height); row++ {
				at := uint(row*width + c)
				column[row] = g.blocks[at/blockSize][at%blockSize]
			}
		}
	}
	*g = grid{}
	return columns
}

func makeColumns(width, height int) [][]float64 {
	all, columns := make([]float64, width*height), make([][]float64, width)
	for c := range columns {
		columns[c] = all[c*height : (c+1)*height : (c+1)*height]
	}
	return columns
}

// appendDoubling is append for slices of millions, which append would grow by a quarter and so copy five times over.
func appendDoubling[T any](slice []T, value T) []T {
	if len(slice) == cap(slice) {
		slice = slices.Grow(slice, len(slice))
	}
	return append(slice, value)
}
