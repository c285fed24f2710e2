package filter

import (
	"slices"

	vector "gonum.org/v1/gonum/floats"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

func hub(g *graph.Graph, meter *work.Meter) ([]float64, error) {
	return limitOfPowers(directed(g, false), directed(g, true), meter)
}

func authority(g *graph.Graph, meter *work.Meter) ([]float64, error) {
	return limitOfPowers(directed(g, true), directed(g, false), meter)
}

// limitOfPowers returns the limit of (AAᵀ)ᵏ·1 with a maximum of 1, where out lists the rows of
// A and in its columns. That is the projection of 1 on the top eigenspace. AAᵀ splits into
// irreducible pieces with one top eigenvector each, and only the greatest of them survive.
func limitOfPowers(out, in *adjacency, meter *work.Meter) ([]float64, error) {
	const tie = 1 - 1e-12
	n := out.order()
	values, eigenvalues := make([]float64, n), make([]float64, n)
	best := slices.Max(append(append(listLengths(out), listLengths(in)...), 0))
	piece := gramPiece{position: make([]int32, n), usedColumn: make([]bool, n)}
	for v := range int32(n) {
		if piece.position[v] != 0 || len(out.of(v)) == 0 {
			continue
		}
		piece.grow(v, out, in)
		ones := slices.Repeat([]float64{1}, len(piece.rows))
		rowSums := make([]float64, len(ones))
		piece.multiply(rowSums, ones)
		if slices.Max(rowSums) < best*tie {
			continue
		}
		eigenvalue, unit, err := topEigenpair(ones, piece.multiply, 2*len(piece.columns.to), meter)
		if err != nil {
			return nil, err
		}
		best = max(best, eigenvalue)
		length := vector.Sum(unit)
		for i, row := range piece.rows {
			values[row] = max(unit[i]*length, 0)
			eigenvalues[row] = eigenvalue
		}
	}
	greatest := 0.0
	for v := range values {
		if eigenvalues[v] < best*tie {
			values[v] = 0
		}
		greatest = max(greatest, values[v])
	}
	for v := 0; v < n && greatest > 0; v++ {
		values[v] /= greatest
	}
	return values, nil
}

// gramPiece is one irreducible piece of AAᵀ: rows of A that shared columns connect.
type gramPiece struct {
	rows       []int32
	columns    adjacency // positions in rows
	position   []int32   // one more than a vertex's position in its piece
	usedColumn []bool
}

func (p *gramPiece) grow(first int32, out, in *adjacency) {
	p.rows, p.position[first] = append(p.rows[:0], first), 1
	p.columns.reset()
	for head := 0; head < len(p.rows); head++ {
		for _, column := range out.of(p.rows[head]) {
			if p.usedColumn[column] {
				continue
			}
			p.usedColumn[column] = true
			for _, row := range in.of(column) {
				if p.position[row] == 0 {
					p.rows = append(p.rows, row)
					p.position[row] = int32(len(p.rows))
				}
				p.columns.to = append(p.columns.to, p.position[row]-1)
			}
			p.columns.endList()
		}
	}
}

func (p *gramPiece) multiply(result, x []float64) {
	clear(result)
	for column := range int32(p.columns.order()) {
		sum := 0.0
		for _, row := range p.columns.of(column) {
			sum += x[row]
		}
		for _, row := range p.columns.of(column) {
			result[row] += sum
		}
	}
}
