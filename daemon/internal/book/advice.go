package book

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// advise says what a user who gave an unknown name may have meant.
func advise(noun, given string, names []string) string {
	const shown, longestTypedName = 3, 50
	given = strings.ToLower(given)
	if len(given) > longestTypedName && !strings.Contains(given, " ") {
		return "if that is a card or an address, its beginning is missing or mistyped"
	}
	distances := map[string]int{}
	near := slices.DeleteFunc(names, func(name string) bool {
		lower := strings.ToLower(name)
		distances[name] = editDistance([]rune(given), []rune(lower))
		return distances[name] > 2 && (given == "" || !strings.Contains(lower, given) && !strings.Contains(given, lower))
	})
	if len(near) == 0 {
		return fmt.Sprintf("see 'hedgerow %s list'", noun)
	}
	slices.SortStableFunc(near, func(a, b string) int { return cmp.Compare(distances[a], distances[b]) })
	near = near[:min(shown, len(near))]
	for i, name := range near {
		near[i] = strconv.Quote(name)
	}
	return "did you mean " + strings.Join(near, " or ") + "?"
}

// editDistance is Levenshtein's.
func editDistance(a, b []rune) int {
	a = a[:min(len(a), maxName)]
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			if a[i] != b[j] {
				diagonal = 1 + min(diagonal, row[j], row[j+1])
			}
			diagonal, row[j+1] = row[j+1], diagonal
		}
	}
	return row[len(b)]
}
