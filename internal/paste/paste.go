// Package paste undoes what mail, chat and word processors do to a line on its way to a terminal.
package paste

import (
	"strings"
	"unicode"
)

// Visible drops the marks that take no room, such as soft hyphens and direction
// marks, and the '>' with which mail begins each quoted line.
func Visible(text string) string {
	text = strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point) {
			return -1
		}
		return r
	}, text)
	var lines []string
	for line := range strings.Lines(text) {
		lines = append(lines, strings.TrimLeft(line, "> \t"))
	}
	return strings.Join(lines, "")
}

// Unwrap drops the quotes, brackets and emphasis around text, and the
// punctuation of a sentence that ended with it.
func Unwrap(text string) string {
	wraps := func(r rune) bool {
		return unicode.IsSpace(r) || unicode.Is(unicode.Quotation_Mark, r) || strings.ContainsRune("`<>()*", r)
	}
	return strings.TrimRightFunc(strings.TrimLeftFunc(text, wraps), func(r rune) bool {
		return wraps(r) || unicode.Is(unicode.Terminal_Punctuation, r)
	})
}

// Word recovers text that had no white space or punctuation at its ends, and no white space within.
func Word(text string) string {
	return strings.Trim(Unwrap(strings.Join(strings.Fields(Visible(text)), "")), "[]")
}
