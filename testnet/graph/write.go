package graph

import (
	"bufio"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/hedgerow-net/hedgerow/internal/spreadsheet"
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

// WriteCSV writes the links under the header "source,target". A name that a
// spreadsheet would run as a formula gets an apostrophe, which Read removes.
func (g *Graph) WriteCSV(w io.Writer) error { return g.writeLinks(w, "source,target\n", ",") }

func isText(name string) bool { return strings.Trim(name, "0123456789") != "" }

// listSigns ranks a name by the kinds of list that it rules out for Read.
func listSigns(name string) int {
	switch {
	case strings.ContainsAny(name, ";|"):
		return 2
	case strings.Contains(name, ","):
		return 1
	}
	return 0
}

func (g *Graph) writeLinks(w io.Writer, header, delimiter string) error {
	// encoding/csv would leave bare what readers take for a comment or a missing value.
	fields := slices.Clone(g.names)
	for n, name := range fields {
		if isText(name) {
			fields[n] = `"` + strings.ReplaceAll(spreadsheet.Text(name), `"`, `""`) + `"`
		}
	}
	// A bufio.Writer keeps its first error for Flush.
	out := bufio.NewWriter(w)
	_, _ = out.WriteString(header)
	for a, b := range g.AllLinks() {
		// A separator in the first column shows that the second holds no lists.
		if listSigns(g.names[b]) > listSigns(g.names[a]) {
			a, b = b, a
		}
		_, _ = out.WriteString(fields[a] + delimiter + fields[b] + "\n")
	}
	return out.Flush()
}
