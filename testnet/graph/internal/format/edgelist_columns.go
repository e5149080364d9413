package format

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// pattern is how many rows, or values, make a likeness more than chance.
const pattern = 5

// checkColumns refuses tables whose first two columns, which nothing names, are
// unlikely to be the ends of links.
func (t *table) checkColumns(s sample) error {
	a, b := t.columns[0], t.columns[1]
	remedy := fmt.Sprintf("give the columns of a link's ends, such as --columns %d,%d", a+1, b+1)
	apart := !s.overlap(a, b)
	switch first := s[0]; {
	case s.isMatrix(t.width, t.heading != nil):
		return fmt.Errorf("%w, or else %s", errMatrix, remedy)
	case len(t.heading) > 1 && heading(t.heading[0]) == "id" && slices.Contains([]string{"label", "name"}, heading(t.heading[1])):
		return errors.New("this looks like a table of nodes; use the table of links, or else " + remedy)
	case len(t.heading) > b && slices.ContainsFunc(t.heading[a:b+1], func(field string) bool { return measureNoun.MatchString(heading(field)) }):
		return fmt.Errorf("the headings %s and %s are not those of two nodes; %s", quote(t.heading[a]), quote(t.heading[b]), remedy)
	case strings.IndexAny(first.field(a), "([") == 0 && !strings.ContainsAny(first.field(a), ")]"):
		return t.errorAt(first.at, "%s has brackets around or within its names; remove them, or quote the names", t.quoteLine(first.at))
	case t.width <= b+1:
	case len(s) >= pattern && s.numbersRows(a):
		return fmt.Errorf("column %d seems to number the rows; %s or --columns %d,%d", a+1, remedy, a+2, b+2)
	case apart && s.mostly(func(r row) bool {
		return isNumber(r.field(b+1)) == isNumber(r.field(a)) && isNumber(r.field(b)) != isNumber(r.field(a))
	}),
		!t.numeric && apart && s.overlap(a, b+1):
		return fmt.Errorf("column %d is unlike column %d, and column %d is like it; %s or --columns %[2]d,%[3]d", b+1, a+1, b+2, remedy)
	case !t.numeric && apart && s.overlap(b, b+1), t.numeric && s.isTime(a):
		return fmt.Errorf("columns %d and %d share names, and column %d is unlike them; %s or --columns %[1]d,%[2]d", b+1, b+2, a+1, remedy)
	case s.numbersRows(a):
		t.note("column %d was read as one end of the links; if it numbers the rows, give --columns %d,%d", a+1, a+2, b+2)
	}
	if a > 0 && t.heading == nil && apart {
		t.note("column %d is empty, so the links were read from columns %d and %d, which share no name", a, a+1, b+1)
	}
	return nil
}

// countsRows reports whether a column goes up by one from each row to the next.
func (s sample) countsRows(column int) bool {
	first := 0
	for i, r := range s {
		n, ok := wholeNumber(r.field(column))
		if i == 0 {
			first = n
		}
		if !ok || n != first+i {
			return false
		}
	}
	return first <= 1
}

// numbersRows reports whether a column is an index before two of names. The
// first column of a weighted path or ring counts up as well.
func (s sample) numbersRows(column int) bool {
	return len(s) > 1 && s.countsRows(column) && s.mostly(func(r row) bool {
		ends := wholeNumbers([]string{r.field(column), r.field(column + 1), r.field(column + 2)})
		if ends == nil {
			return !isNumber(r.field(column+1)) && !isNumber(r.field(column+2))
		}
		return ends[1] != ends[0]+1 && r.field(column+2) != s[0].field(column+2)
	})
}

// isTime reports whether a column only rises, and mostly lies beyond the nodes
// of the next two, as in a list of contacts.
func (s sample) isTime(column int) bool {
	const alike = 0.2
	if min(len(s.values(column)), len(s.values(column+1))) < pattern || s.likeness(column+1, column+2) < alike {
		return false
	}
	nodes := s.numbers(column + 1)
	least, most := slices.Min(nodes), slices.Max(nodes)
	return slices.IsSorted(s.numbers(column)) && s.mostly(func(r row) bool {
		time := r.number(column)
		return time < least || time > most
	})
}

func (s sample) numbers(column int) []float64 {
	numbers := make([]float64, len(s))
	for i, r := range s {
		numbers[i] = r.number(column)
	}
	return numbers
}

// number takes a cell that holds none for zero.
func (r row) number(column int) float64 {
	number, _ := strconv.ParseFloat(r.field(column), 64)
	return number
}

var errMatrix = errors.New("this looks like an adjacency matrix; export a list of links or Matrix Market")

// isMatrix reports whether the rows are a square of numbers, perhaps after a
// column of names, with as many zeros as a social graph has.
func (s sample) isMatrix(width int, headed bool) bool {
	const wide = 8 // more columns than an edge list has, as a rule
	square := len(s) == width || len(s) == width-1 && (headed || width > 4)
	if width < 3 || width < wide && !square {
		return false
	}
	return s.count(func(r row) bool {
		cells := r.fields[1:]
		isZero := func(cell string) bool { return strings.Trim(cell, "0.e+") == "" }
		return !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && !isNumber(cell) }) &&
			(len(r.fields) < width || isZero(r.fields[0]) || slices.ContainsFunc(cells, isZero))
	}) == len(s)
}
