// Package spreadsheet keeps users' text in a CSV file from being run as a formula.
package spreadsheet

import (
	"regexp"
	"strings"
)

// A spreadsheet that expects semicolons or tabs starts a cell after each, quoted
// or not. An import may trim spaces. Apostrophes count so that Text can be undone.
const cellStart, formulaStart = `(^|[;\t\r\n])`, `([' ]*[=+\-@])`

var (
	formula = regexp.MustCompile(cellStart + formulaStart)
	guarded = regexp.MustCompile(cellStart + `'` + formulaStart)
)

// Text puts an apostrophe before whatever a spreadsheet would run.
func Text(cell string) string { return formula.ReplaceAllString(cell, "$1'$2") }

// Original undoes Text.
func Original(cell string) string {
	if !strings.Contains(cell, "'") {
		return cell
	}
	return guarded.ReplaceAllString(cell, "$1$2")
}
