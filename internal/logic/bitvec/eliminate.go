package bitvec

import (
	"math"
	"slices"
)

// The size up to which a linear system is decided. A fact that does not fit is left out.
const (
	maxColumns = 12
	maxRows    = 160
)

// An inequality says that a sum of multiples of integers is at most a limit.
type inequality struct {
	factors [maxColumns]int64
	limit   int64
}

// A linearSystem is inequalities over the representatives of some terms.
type linearSystem struct {
	terms    []Term
	rows     []inequality
	products []product
}

// A product says that one column is another times a third, which is not negative.
type product struct{ column, of, by int }

// multiplied returns an inequality times a column, if the system has all the products for that.
// From row < rows it gives row*n + n <= rows*n.
func (s *linearSystem) multiplied(row inequality, by int) (result inequality, ok bool) {
	for column, factor := range row.factors {
		if factor == 0 {
			continue
		}
		at := slices.IndexFunc(s.products, func(p product) bool { return p.of == column && p.by == by })
		if at < 0 {
			return result, false
		}
		result.factors[s.products[at].column] += factor
	}
	result.factors[by] -= row.limit
	return result, max(row.limit, -row.limit) < 1<<48
}

func (s *linearSystem) clone() linearSystem {
	return linearSystem{slices.Clip(s.terms), slices.Clip(s.rows), slices.Clip(s.products)}
}

// column returns the place of a term, which lies in a span.
func (s *linearSystem) column(x Term, span Interval) (int, bool) {
	if at := slices.Index(s.terms, x); at >= 0 || len(s.terms) == maxColumns {
		return at, at >= 0
	}
	at := len(s.terms)
	if s.terms = append(s.terms, x); span.Low != math.MinInt64 {
		var upper, lower inequality
		upper.factors[at], upper.limit, lower.factors[at], lower.limit = 1, span.High, -1, -span.Low
		s.rows = append(s.rows, upper, lower)
	}
	return at, true
}

// infeasible tells whether Fourier-Motzkin elimination finds a contradiction. Each inequality is
// rounded to the integers as it is made, as in Pugh's Omega test.
func (s *linearSystem) infeasible() bool {
	var rows []inequality
	for _, row := range s.rows {
		if rows = include(rows, row); rows == nil {
			return true
		}
	}
	for _, row := range slices.Clone(rows) {
		for _, p := range s.products {
			if more, ok := s.multiplied(row, p.by); ok {
				if rows = include(rows, more); rows == nil {
					return true
				}
			}
		}
	}
	for {
		column, ok := cheapestColumn(rows, len(s.terms))
		if !ok {
			return false
		}
		next := slices.DeleteFunc(slices.Clone(rows), func(row inequality) bool { return row.factors[column] != 0 })
		for i := range rows {
			for j := 0; rows[i].factors[column] > 0 && j < len(rows); j++ {
				if sum, ok := cancel(&rows[i], &rows[j], column); ok {
					if next = include(next, sum); next == nil {
						return true
					}
				}
			}
		}
		rows = next
	}
}

// include adds an inequality unless a tighter one is there. It returns nil if the inequality is false.
func include(rows []inequality, row inequality) []inequality {
	var divisor int64
	for _, factor := range row.factors {
		divisor = GCD(divisor, factor)
	}
	if divisor == 0 && row.limit < 0 {
		return nil
	} else if divisor == 0 {
		return slices.Grow(rows, 1)
	}
	for i := range row.factors {
		row.factors[i] /= divisor
	}
	row.limit = FloorDiv(row.limit, divisor)
	for i := range rows {
		if rows[i].factors == row.factors {
			rows[i].limit = min(rows[i].limit, row.limit)
			return rows
		}
	}
	if len(rows) == maxRows {
		return rows
	}
	return append(rows, row)
}

// cheapestColumn returns the one to eliminate: with factors of 1 if possible, since rounding then loses nothing.
func cheapestColumn(rows []inequality, columns int) (best int, ok bool) {
	least := math.MaxInt
	for column := range columns {
		var above, under, large int
		for i := range rows {
			if factor := rows[i].factors[column]; factor > 0 {
				above++
			} else if factor < 0 {
				under++
			}
			if factor := rows[i].factors[column]; factor > 1 || factor < -1 {
				large = maxRows
			}
		}
		if cost := above*under + large; above+under > 0 && cost < least {
			best, least, ok = column, cost, true
		}
	}
	return best, ok
}

// cancel adds multiples of an upper and a lower bound on a column so that it drops out. It fails on overflow.
func cancel(upper, lower *inequality, column int) (sum inequality, ok bool) {
	if lower.factors[column] >= 0 {
		return sum, false
	}
	divisor := GCD(upper.factors[column], lower.factors[column])
	j, k := -lower.factors[column]/divisor, upper.factors[column]/divisor
	ok = true
	combine := func(x, y int64) int64 {
		if math.Abs(float64(j)*float64(x))+math.Abs(float64(k)*float64(y)) > 1<<62 {
			ok = false
		}
		return j*x + k*y
	}
	for i := range sum.factors {
		sum.factors[i] = combine(upper.factors[i], lower.factors[i])
	}
	sum.limit = combine(upper.limit, lower.limit)
	return sum, ok
}
