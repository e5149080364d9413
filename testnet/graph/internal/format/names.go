package format

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// tidy removes from a name the differences that nobody can see.
func tidy(name string) string {
	for i := range len(name) {
		if name[i] <= ' ' || name[i] > '~' {
			return norm.NFC.String(strings.TrimFunc(plainSpaces(name), func(r rune) bool {
				return unicode.IsSpace(r) || r == 0 || r == '\ufeff' || r == '\u200b'
			}))
		}
	}
	return name
}

// plainSpaces replaces no-break spaces, which come with text copied from a web page.
func plainSpaces(text string) string { return strings.ReplaceAll(text, "\u00a0", " ") }

// lookalikes finds two names that differ only in case, width, a final period or
// leading zeros. They may be a typing error, or two people.
func lookalikes(names []string) (a, b string, found bool) {
	fold := func(name string) string {
		return strings.TrimLeft(strings.TrimSuffix(strings.ToLower(norm.NFKC.String(name)), "."), "0")
	}
	unusual := map[string]string{}
	for _, name := range names {
		if folded := fold(name); folded != name {
			if other, taken := unusual[folded]; taken {
				return other, name, true
			}
			unusual[folded] = name
		}
	}
	for _, name := range names {
		if other, taken := unusual[name]; taken {
			return other, name, true
		}
	}
	return "", "", false
}

// wholeNumber reads up to 18 digits, and nothing else.
func wholeNumber(word string) (n int, ok bool) {
	for i := range len(word) {
		if word[i] < '0' || word[i] > '9' {
			return 0, false
		}
		n = 10*n + int(word[i]-'0')
	}
	return n, word != "" && len(word) <= 18 && n >= 0
}

// isNumber accepts decimals, with a point or a comma, and exponents.
func isNumber(word string) bool {
	if _, ok := wholeNumber(word); ok {
		return true
	}
	if strings.Trim(word, "0123456789+-.,eE") != "" || strings.HasSuffix(word, ",") {
		return false
	}
	_, err := strconv.ParseFloat(strings.Replace(word, ",", ".", 1), 64)
	return err == nil
}

func hasPoint(number string) bool { return strings.ContainsAny(number, ".eE") }

// withoutPoint writes 12.0 as 12 and 1e+05 as 100000. Data frames turn whole numbers into these.
func withoutPoint(word string) (whole string, ok bool) {
	if !hasPoint(word) {
		return word, isNumber(word)
	}
	if digits, zeros, _ := strings.Cut(word, "."); digits != "" && strings.Trim(digits, "0123456789")+strings.Trim(zeros, "0") == "" && digits[0] != '0' {
		return digits, true
	}
	const exact = 1 << 53
	value, err := strconv.ParseFloat(word, 64)
	if err != nil || value <= -exact || value >= exact || value != float64(int64(value)) {
		return word, false
	}
	return strconv.FormatInt(int64(value), 10), true
}

// nameIndex numbers names in the order of their first use. Small whole numbers,
// the names in nearly all large files, go by a table instead of a hash.
type nameIndex struct {
	names    []string
	byNumber []int32 // one more than the node
	byText   map[string]int32
}

func (x *nameIndex) node(name string) int32 {
	const tabled = 1 << 24
	next := int32(len(x.names))
	if n, ok := wholeNumber(name); ok && n < tabled && (name[0] != '0' || n == 0 && len(name) == 1) {
		if n >= len(x.byNumber) {
			x.byNumber = append(x.byNumber, make([]int32, n+1-len(x.byNumber))...)
		}
		if x.byNumber[n] == 0 {
			x.byNumber[n], x.names = next+1, append(x.names, name)
		}
		return x.byNumber[n] - 1
	}
	if node, known := x.byText[name]; known {
		return node
	}
	if x.byText == nil {
		x.byText = map[string]int32{}
	}
	x.byText[name], x.names = next, append(x.names, name)
	return next
}

// useLabels names the nodes by their labels, if each has one of its own.
func (d *document) useLabels(labels []string) {
	if d.IDs || !slices.ContainsFunc(labels, func(label string) bool { return label != "" }) {
		return
	}
	seen := make(map[string]bool, len(labels))
	for i := range labels {
		labels[i] = tidy(labels[i])
		seen[labels[i]] = true
	}
	switch {
	case len(seen) == len(d.parsed.Names) && !seen[""]:
		d.parsed.Names = labels
	case len(seen) > 1:
		d.note("some labels are missing or repeated, so nodes are named by their ids")
	}
}
