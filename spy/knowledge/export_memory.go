package knowledge

import (
	"encoding/csv"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
)

// listSpans writes rounds as one writes pages: 1-3 7.
func listSpans(spans []Span) string {
	parts := make([]string, len(spans))
	for i, s := range spans {
		if parts[i] = strconv.Itoa(s.First); s.Last > s.First {
			parts[i] += "-" + strconv.Itoa(s.Last)
		}
	}
	return strings.Join(parts, " ")
}

func stamp(t time.Time) string { return t.Format(time.RFC3339Nano) }

func decimal(confidence float64) string { return strconv.FormatFloat(confidence, 'f', 4, 64) }

// WriteGraphML writes the members and every link ever proved between them.
func (m *Memory) WriteGraphML(w io.Writer) error {
	g := newGraphML(w, []string{"kind", "name", "peer_id", "first_round"}, []string{"kind", "first_round", "last_round", "rounds"})
	for i, member := range m.Members {
		g.node(fmt.Sprint("m", i), []string{string(member.Kind), member.Name, member.ID, strconv.Itoa(member.First)})
	}
	for _, l := range m.Links {
		first, last := l.Held[0].First, l.Held[len(l.Held)-1].Last
		g.edge(fmt.Sprint("m", l.A), fmt.Sprint("m", l.B), []string{string(l.Kind), strconv.Itoa(first), strconv.Itoa(last), listSpans(l.Held)})
	}
	return g.finish()
}

// WriteLinksCSV writes a row for each link and each span of rounds in which it held.
func (m *Memory) WriteLinksCSV(w io.Writer) error {
	rows := [][]string{{"source", "target", "source_id", "target_id", "kind", "first_round", "last_round", "since", "until"}}
	for _, l := range m.Links {
		a, b := m.Members[l.A], m.Members[l.B]
		for _, s := range l.Held {
			rows = append(rows, asText([]string{
				a.Name, b.Name, a.ID, b.ID, string(l.Kind), strconv.Itoa(s.First), strconv.Itoa(s.Last),
				stamp(m.Rounds[s.First-1].Since), stamp(m.Rounds[s.Last-1].Until),
			}))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// WriteNamesCSV writes a row for each person ever named.
func (m *Memory) WriteNamesCSV(w io.Writer) error {
	rows := [][]string{{"name", "confidence", "rounds"}}
	for _, n := range m.Names {
		rows = append(rows, asText([]string{n.Name, decimal(n.Confidence), listSpans(n.Given)}))
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// WriteRoundsCSV writes a row for each round, with its own counts and the totals so far.
func (m *Memory) WriteRoundsCSV(w io.Writer) error {
	rows := [][]string{{
		"round", "since", "until", "open", "spies", "compromised", "pseudonyms", "pseudonyms_all", "named", "shortcuts_proved",
		"absences_proved", "people_most", "links_ever", "compromised_links_ever", "named_ever",
	}}
	for _, r := range m.Rounds {
		row, c, t := []string{strconv.Itoa(r.Number), stamp(r.Since), stamp(r.Until), strconv.FormatBool(r.Open)}, r.Counts, r.Totals
		for _, n := range []int{
			c.Spies, c.Compromised, c.Pseudonyms, c.PseudonymsAll, c.Named, c.ShortcutsProved,
			c.AbsencesProved, t.People, t.Links, t.CompromisedLinks, t.Named,
		} {
			row = append(row, strconv.Itoa(n))
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}
