package format

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// example is a text and what must come of it: a graph, or an error.
type example struct {
	name    string
	text    string
	options Options
	// want lists the edges as a-b, then the arcs as a>b, then the unlinked nodes.
	want string
	note string // a part of the notes; if empty, there must be none
	err  string // parts of the error, separated by "…"
}

func describe(p Parsed) string {
	var parts []string
	linked := map[int32]bool{}
	for i, link := range slices.Concat(p.Edges, p.Arcs) {
		sign := "-"
		if i >= len(p.Edges) {
			sign = ">"
		}
		parts = append(parts, p.Names[link[0]]+sign+p.Names[link[1]])
		linked[link[0]], linked[link[1]] = true, true
	}
	for node, name := range p.Names {
		if !linked[int32(node)] {
			parts = append(parts, name)
		}
	}
	return strings.Join(parts, " | ")
}

func check(t *testing.T, format string, examples []example) {
	t.Helper()
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			parsed, err := Parse(e.text, e.options)
			if e.err != "" {
				for part := range strings.SplitSeq(e.err, "…") {
					if err == nil || !strings.Contains(err.Error(), part) {
						t.Fatalf("got %q and error %v, want an error with %q", describe(parsed), err, part)
					}
				}
				return
			}
			if got := describe(parsed); err != nil || got != e.want || parsed.Format != format {
				t.Fatalf("got %s %q and error %v, want %s %q", parsed.Format, got, err, format, e.want)
			}
			if notes := strings.Join(parsed.Notes, "\n"); !strings.Contains(notes, e.note) || e.note == "" && notes != "" {
				t.Errorf("the notes are %q, want %q", notes, e.note)
			}
		})
	}
}

// fuzz holds a parser to what its callers rely on, with and without detection.
func fuzz(f *testing.F, format string, examples []example) {
	for _, e := range examples {
		f.Add(e.text, e.options.Columns, e.options.Header)
	}
	f.Fuzz(func(t *testing.T, text, columns, header string) {
		text = strings.ToValidUTF8(strings.ReplaceAll(text, "\r", "\n"), "?")
		for _, options := range []Options{{}, {Format: format, Columns: columns, Header: header}} {
			parsed, err := Parse(text, options)
			if err != nil {
				parsed.Notes = []string{err.Error()}
			} else if err := soundness(parsed); err != nil {
				t.Fatal(err)
			}
			for _, message := range parsed.Notes {
				if strings.ContainsAny(message, "\n\x1b") || len(message) > 1000 {
					t.Fatalf("the message %q is not one short, plain line", message)
				}
			}
		}
	})
}

func soundness(p Parsed) error {
	seen := map[string]bool{"": true}
	for _, name := range p.Names {
		if seen[name] {
			return fmt.Errorf("the name %q is empty or repeated", name)
		}
		seen[name] = true
	}
	for _, link := range slices.Concat(p.Edges, p.Arcs) {
		if min(link[0], link[1]) < 0 || int(max(link[0], link[1])) >= len(p.Names) {
			return fmt.Errorf("the link %v leaves the %d nodes", link, len(p.Names))
		}
	}
	return nil
}
