package graph

import (
	"bufio"
	"io"
	"strings"
)

// Write writes the links so that Read gives them back: as bare pairs if all
// names are whole numbers, and otherwise as WriteCSV does.
func (g *Graph) Write(w io.Writer) error {
	for _, name := range g.names {
		if strings.Trim(name, "0123456789") != "" {
			return g.WriteCSV(w)
		}
	}
	// KONECT's banner keeps the first link from being taken for a count.
	return g.writeLinks(w, "% sym unweighted\n", " ", func(name string) string { return name })
}

// WriteCSV writes the links under the header "source,target". Nodes without
// links are left out.
func (g *Graph) WriteCSV(w io.Writer) error {
	return g.writeLinks(w, "source,target\n", ",", func(name string) string {
		// encoding/csv would leave bare what readers take for a comment or another delimiter.
		if strings.ContainsAny(name, "\"',;|#%\t\r\n") {
			return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
		return name
	})
}

func (g *Graph) writeLinks(w io.Writer, header, delimiter string, field func(name string) string) error {
	out := bufio.NewWriter(w)
	// A bufio.Writer keeps its first error for Flush.
	_, _ = out.WriteString(header)
	for a, b := range g.AllLinks() {
		_, _ = out.WriteString(field(g.names[a]) + delimiter + field(g.names[b]) + "\n")
	}
	return out.Flush()
}
