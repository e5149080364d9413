// Package spreadsheet keeps users' text in a CSV file from being run as a formula.
package spreadsheet

import "strings"

// Text puts an apostrophe before a cell that a spreadsheet would run.
func Text(cell string) string {
	if isFormula(cell) {
		return "'" + cell
	}
	return cell
}

// Original undoes Text.
func Original(cell string) string {
	if rest, found := strings.CutPrefix(cell, "'"); found && isFormula(rest) {
		return rest
	}
	return cell
}

// isFormula looks past spaces, which an import may trim, and past apostrophes,
// so that Text can be undone.
func isFormula(cell string) bool {
	return strings.IndexAny(strings.TrimLeft(cell, "' \n"), "=+-@\t\r") == 0
}
