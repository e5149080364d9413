package format

import (
	"iter"
	"slices"
	"strconv"
	"strings"
)

// words yields the words of each line that is neither blank nor a % comment.
// The slice is reused.
func (d *document) words(from int) iter.Seq2[int, []string] {
	return func(yield func(int, []string) bool) {
		var words []string
		for at, line := range d.lines(from) {
			words = slices.AppendSeq(words[:0], strings.FieldsSeq(line))
			if len(words) > 0 && words[0][0] != '%' && !yield(at, words) {
				return
			}
		}
	}
}

// wholeNumbers returns nil unless all words are whole numbers.
func wholeNumbers(words []string) []int {
	numbers := make([]int, len(words))
	for i, word := range words {
		var ok bool
		if numbers[i], ok = wholeNumber(word); !ok {
			return nil
		}
	}
	return numbers
}

// matrix is a Matrix Market file past its size line.
type matrix struct {
	*document
	size             int
	dense, symmetric bool
	diagonal         bool // a dense triangle includes it
	row, column      int  // of a dense matrix's next value
}

// parseMatrixMarket reads a square matrix. Each entry that is not zero is a link.
func parseMatrixMarket(d *document) error {
	banner, _ := d.lineAt(d.start)
	has := func(word string) bool { return strings.Contains(strings.ToLower(banner), word) }
	m := matrix{document: d, dense: has(" array"), symmetric: has("symmetric") || has("hermitian"), diagonal: !has("skew")}
	promised, given, sizeAt := 0, 0, nowhere
	for at, words := range d.words(d.start) {
		var err error
		switch {
		case sizeAt == nowhere:
			sizeAt = at
			promised, err = m.readSize(at, words)
		case given == promised:
			err = d.errorAt(at, "more entries follow than the %d that the size line promises; correct that line", promised)
		default:
			given++
			err = m.readEntry(at, words)
		}
		if err != nil {
			return err
		}
	}
	if given < promised {
		return d.errorAt(sizeAt, "%d entries are promised and %d follow; the file may be cut short", promised, given)
	}
	return nil
}

func (m *matrix) readSize(at int, words []string) (entries int, err error) {
	sizes := wholeNumbers(words)
	switch {
	case m.dense && len(sizes) != 2 || !m.dense && len(sizes) != 3:
		return 0, m.errorAt(at, "%s is not a Matrix Market size line (rows, columns, entries); if it is a link, give --format edgelist", m.quoteLine(at))
	case sizes[0] != sizes[1]:
		return 0, m.errorAt(at, "the matrix has %d rows and %d columns, and a graph's is square", sizes[0], sizes[1])
	}
	m.size = sizes[0]
	switch {
	case !m.dense:
		entries = sizes[2]
	case !m.symmetric:
		entries = m.size * m.size
	case m.diagonal:
		entries = m.size * (m.size + 1) / 2
	default:
		entries, m.row = m.size*(m.size-1)/2, 1
	}
	return entries, m.numberNodes(at, m.size)
}

func (m *matrix) readEntry(at int, words []string) (err error) {
	row, column := int32(m.row), int32(m.column)
	if m.dense {
		m.advance()
	} else {
		if len(words) < 2 {
			return m.errorAt(at, "an entry needs a row and a column")
		}
		if row, err = m.numbered(at, words[0], m.size); err != nil {
			return err
		}
		if column, err = m.numbered(at, words[1], m.size); err != nil {
			return err
		}
		words = words[2:]
	}
	linked, err := m.nonzero(at, words)
	if linked {
		m.link(row, column, m.symmetric)
	}
	return err
}

// advance moves down the columns, and within the lower triangle if that is all there is.
func (m *matrix) advance() {
	if m.row++; m.row < m.size {
		return
	}
	m.column++
	switch {
	case !m.symmetric:
		m.row = 0
	case m.diagonal:
		m.row = m.column
	default:
		m.row = m.column + 1
	}
}

// nonzero reports whether a matrix entry with these values, perhaps none, is a link.
func (d *document) nonzero(at int, values []string) (bool, error) {
	linked := len(values) == 0
	for _, word := range values {
		value, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return false, d.errorAt(at, "%s is not a number", quote(word))
		}
		linked = linked || value != 0
	}
	return linked, nil
}
