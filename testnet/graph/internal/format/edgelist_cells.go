package format

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// appendNames appends the name in a cell, or those of a list such as "ann, bob"
// or "['ann', 'bob']" if there is a separator.
func appendNames(names []string, cell, separator string) []string {
	if separator == "" {
		return append(names, cell)
	}
	if isBracketed(cell) {
		cell = cell[1 : len(cell)-1]
	}
	items := rowScanner{text: strings.ReplaceAll(cell, "\n", separator), delimiter: separator, row: row{fields: names[len(names):]}}
	if !items.scan() && items.unclosed {
		return append(names, cell)
	}
	return append(names, items.fields...)
}

func isBracketed(cell string) bool {
	return len(cell) > 1 && (cell[0] == '[' && cell[len(cell)-1] == ']' || cell[0] == '{' && cell[len(cell)-1] == '}')
}

// listSeparator returns what separates the names within a column's cells, if they are lists.
func (t *table) listSeparator(s sample, column int) string {
	person := 0
	if t.trusted() {
		person = t.columns[0]
	} else if t.named != nil {
		person = t.named[0][0]
	}
	switch {
	case column == person || t.Lists == "none":
		return ""
	case t.Lists == "space":
		return spaces
	case t.Lists != "":
		return t.Lists
	}
	for _, separator := range []string{",", ";", "|", spaces} {
		if s.hasLists(person, column, separator) {
			return separator
		}
	}
	return ""
}

// hasLists reports whether the parts of a column's cells are names elsewhere in
// the table, or vary in number as those of a name do not.
func (s sample) hasLists(person, column int, separator string) bool {
	bracketed := separator == "," && s.mostly(func(r row) bool { return isBracketed(r.field(column)) })
	isList := func(cell string) bool { return bracketed || strings.Contains(cell, separator) }
	if !slices.ContainsFunc(s, func(r row) bool { return isList(r.field(column)) }) ||
		slices.ContainsFunc(s, func(r row) bool {
			return strings.ContainsAny(r.field(person), separator+";|") || isBracketed(r.field(person))
		}) {
		return false
	}
	earlier, own := map[string]bool{}, s.values(column)
	for _, r := range s {
		earlier[r.field(person)] = true
		for _, cell := range r.fields[:min(column, len(r.fields))] {
			earlier[cell] = true
		}
	}
	var lists, parts, known int
	lengths, decimals := map[int]bool{}, column > 1
	for _, r := range s {
		cell := r.field(column)
		names := appendNames(nil, cell, separator)
		if lengths[len(names)] = true; !isList(cell) {
			continue
		}
		if earlier[cell] {
			return false
		}
		lists, parts, decimals = lists+1, parts+len(names), decimals && isNumber(cell)
		for _, name := range names {
			if (earlier[name] || own[name]) && name != r.field(person) && name != cell {
				known++
			}
		}
	}
	if separator == spaces {
		return 2*known > parts && 4*lists >= len(s) && len(lengths) > 1
	}
	return !decimals && (2*known > parts || 2*lists > len(s) && len(lengths) > 2)
}

// missingValue holds what R, pandas, databases and spreadsheets write for an empty cell.
var missingValue = map[string]bool{
	"NA": true, "N/A": true, "n/a": true, "<NA>": true, "NULL": true, "null": true, "NaN": true, "nan": true, "None": true, `\N`: true,
	"#N/A": true, "#REF!": true, "#VALUE!": true, "#NAME?": true, "#DIV/0!": true, "#NUM!": true, "#NULL!": true,
}

func (t *table) isMissing(cell string) bool {
	if t.Missing != "" {
		return t.Missing != "none" && slices.Contains(t.missing, cell)
	}
	return cell != "" && (cell[0] < '0' || cell[0] > '9') && missingValue[cell]
}

// isCode reports whether a word for a missing value is plainly a name here,
// because most names are as many capitals: NA is Namibia among DE and FR.
func (t *table) isCode(word string, s sample) bool {
	like := func(name string) bool {
		return len(name) == len(word) && strings.Trim(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
	}
	return like(word) && s.mostly(func(r row) bool { return like(r.field(t.columns[0])) && like(r.field(t.columns[1])) })
}

var (
	scientific = regexp.MustCompile(`^\d(?:[.,](\d+))?[eE]\+(\d\d)$`)
	longFloat  = regexp.MustCompile(`^\d{17,}\.0+$`)
)

// mayBeRounded reports whether an id has been through a floating-point number that was too short for it.
func mayBeRounded(id string) bool {
	const shown, exact = 11, 16 // the exponents from which Excel hides digits, and a float64 loses them
	if len(id) < len("1e+11") || id[0] > '9' || !strings.Contains(id, "+") {
		return false
	}
	parts := scientific.FindStringSubmatch(id)
	if parts == nil {
		return false
	}
	exponent, _ := strconv.Atoi(parts[2])
	return exponent >= exact || exponent >= shown && len(parts[1]) < exponent
}

// checkRounding refuses a table in which most ids have lost digits, since that merges people.
func (t *table) checkRounding() error {
	const kept = 15 // digits, in a spreadsheet
	var rounded, long, padded int
	var example, suspect string
	for _, id := range t.parsed.Names {
		switch {
		case mayBeRounded(id):
			rounded, example = rounded+1, id
		case len(id) <= kept:
		case longFloat.MatchString(id):
			suspect = id
		case strings.Trim(id, "0123456789") == "":
			if long++; strings.Trim(id[kept:], "0") == "" {
				padded, example = padded+1, id
			}
		}
	}
	if padded == long && long >= pattern || rounded > 0 {
		suspect = example
	}
	const advice = "ids such as %s seem to have been rounded by a spreadsheet or data frame, which can merge people; export them again as text"
	if 2*rounded > len(t.parsed.Names) && !t.trusted() {
		return t.errorAt(nowhere, advice, quote(example))
	}
	if suspect != "" {
		t.note(advice, quote(suspect))
	}
	return nil
}

// mergeWholeNumbers makes 12 and 12.0 one node, if all names are whole numbers.
func (t *table) mergeWholeNumbers() {
	if !slices.ContainsFunc(t.parsed.Names, hasPoint) {
		return
	}
	var index nameIndex
	merged := make([]int32, len(t.parsed.Names))
	for node, name := range t.parsed.Names {
		whole, ok := withoutPoint(name)
		if !ok {
			return
		}
		merged[node] = index.node(whole)
	}
	t.renumber(merged)
	t.parsed.Names = index.names
}
