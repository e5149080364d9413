package graph

import (
	"bufio"
	"io"
	"slices"
	"strconv"
	"strings"
)

// Write writes the links so that Read gives them back: as bare pairs if all
// names are whole numbers, and otherwise as WriteCSV does. Nodes without links
// are left out.
func (g *Graph) Write(w io.Writer) error {
	bare := !slices.ContainsFunc(g.names, isText)
	for _, b := range g.AllLinks() {
		// The first link must not pass for a count of the others.
		bare = bare && g.names[b] != strconv.Itoa(g.Links()-1)
		break
	}
	if !bare {
		return g.WriteCSV(w)
	}
	return g.writeLinks(w, "", " ")
}

// WriteCSV writes the links under the header "source,target".
func (g *Graph) WriteCSV(w io.Writer) error { return g.writeLinks(w, "source,target\n", ",") }

func isText(name string) bool { return strings.Trim(name, "0123456789") != "" }

func (g *Graph) writeLinks(w io.Writer, header, delimiter string) error {
	// encoding/csv would leave bare what readers take for a comment or a missing value.
	fields := slices.Clone(g.names)
	for n, name := range fields {
		if isText(name) {
			fields[n] = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
	}
	// A bufio.Writer keeps its first error for Flush.
	out := bufio.NewWriter(w)
	_, _ = out.WriteString(header)
	for a, b := range g.AllLinks() {
		_, _ = out.WriteString(fields[a] + delimiter + fields[b] + "\n")
	}
	return out.Flush()
}
