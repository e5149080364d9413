package format

import (
	"regexp"
	"strings"
)

const (
	dotComment = `(?s:/\*.*?\*/)|//.*|(?m:^#.*)`
	dotString  = `"(?:[^"\\]|(?s:\\.))*"`
	dotID      = `(?:` + dotString + `|[\w.[:^ascii:]]+)`
	dotNode    = dotID + `(?:\s*:\s*` + dotID + `)*`
)

// Each pattern also matches the text in which its subject means nothing, so as to pass over it.
var (
	dotSum      = regexp.MustCompile(dotComment + `|` + dotString + `(?:\s*\+\s*` + dotString + `)*`)
	dotNodeList = regexp.MustCompile(dotComment + `|\[(?:` + dotString + `|[^]"])*]|` + dotNode + `((?:\s*,\s*` + dotNode + `)+)?`)
	dotPart     = regexp.MustCompile(dotString + `|[,+]`)
)

// plainDOT rewrites what Graphviz reads and gonum's parser does not: "a" + "b",
// and lists of nodes such as a, b -- c. Every line keeps its number.
func plainDOT(source string) string {
	source = dotSum.ReplaceAllStringFunc(source, joinDOTStrings)
	var plain strings.Builder
	copied := 0
	for _, match := range dotNodeList.FindAllStringSubmatchIndex(source, -1) {
		from, to, isList := match[0], match[1], match[2] >= 0
		if !isList {
			continue
		}
		nodes := dotPart.ReplaceAllStringFunc(source[from:to], func(part string) string {
			if part == "," {
				return " "
			}
			return part
		})
		before, after := strings.TrimRight(source[:from], " \t\n"), strings.TrimLeft(source[to:], " \t\n")
		if isDOTArrow(before[max(0, len(before)-2):]) || isDOTArrow(after[:min(2, len(after))]) {
			nodes = "{" + nodes + "}"
		}
		plain.WriteString(source[copied:from] + nodes)
		copied = to
	}
	return plain.String() + source[copied:]
}

func isDOTArrow(text string) bool { return text == "--" || text == "->" }

func joinDOTStrings(sum string) string {
	if sum[0] != '"' {
		return sum
	}
	var joined strings.Builder
	for _, part := range dotPart.FindAllString(sum, -1) {
		if part != "+" {
			joined.WriteString(part[1 : len(part)-1])
		}
	}
	lost := strings.Count(sum, "\n") - strings.Count(joined.String(), "\n")
	return `"` + joined.String() + `"` + strings.Repeat("\n", lost)
}
