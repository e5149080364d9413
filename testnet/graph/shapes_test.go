package graph

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// tableOf writes a row for each link. The layout names its columns, with a and b for the ends.
func tableOf(g *Graph, layout, delimiter string, random *rand.Rand) string {
	var links []Link
	for a, b := range g.AllLinks() {
		links = append(links, Link{a, b})
	}
	random.Shuffle(len(links), func(i, j int) { links[i], links[j] = links[j], links[i] })
	var text strings.Builder
	for i, link := range links {
		cells := map[string]string{
			"a": g.Name(link[0]), "b": g.Name(link[1]),
			"classA": fmt.Sprint(link[0]%4, "B"), "classB": fmt.Sprint(link[1]%4, "B"),
			"id": strconv.Itoa(i + 1), "seconds": strconv.Itoa(20 * (1 + i/4)), "unix": strconv.Itoa(1_600_000_000 + random.IntN(99)),
			"layer": strconv.Itoa(1 + random.IntN(3)), "year": strconv.Itoa(2000 + random.IntN(20)), "count": strconv.Itoa(1 + random.IntN(g.Nodes())),
			"date": fmt.Sprint("2024-03-", 10+random.IntN(19)), "verb": []string{"knows", "likes"}[random.IntN(2)],
		}
		row := strings.Fields(layout)
		for c := range row {
			row[c] = cells[row[c]]
		}
		text.WriteString(strings.Join(row, delimiter) + "\n")
	}
	return text.String()
}

func TestTheEndsAreFoundWithoutAHeader(t *testing.T) {
	trailing := []string{"a b", "a b layer", "a b count", "a b id", "a b year year", "a b unix unix", "a b layer layer", "a b classA classB", "a b date"}
	leading := []string{"seconds a b", "unix a b classA classB", "id a b date", "layer a b", "id seconds layer a b", "date a b", "a verb b", "a layer b",
		"year a b", "id a b layer", "a classA b classB", "a date b", "seconds a b year year"}
	random := rand.New(rand.NewPCG(1, 2))
	for _, model := range []Model{Social, Star, Line} {
		layouts := trailing
		if model == Social { // the ends of a star share no name, so only their place tells them
			layouts = slices.Concat(trailing, leading)
		}
		numbered := generate(t, Recipe{Model: model, Nodes: 120, Seed: 1})
		named := withWordsForNames(numbered)
		for _, g := range []*Graph{numbered, named} {
			for _, layout := range layouts {
				for _, delimiter := range []string{",", "\t"} {
					text := tableOf(g, layout, delimiter, random)
					got, report, err := Read(strings.NewReader(text), "test", ReadOptions{})
					if err != nil || !slices.Equal(namedLinks(got), namedLinks(g)) {
						t.Errorf("%v as %q: %s, error %v, in:\n%.80s", model, layout, report.Columns, err, text)
					}
				}
			}
		}
	}
}

func withWordsForNames(g *Graph) *Graph {
	names := make([]string, g.Nodes())
	for n := range names {
		names[n] = "Person " + g.names[n]
	}
	return &Graph{names: names, starts: g.starts, friends: g.friends}
}

// Beyond some size the shared names are estimated from a part of them.
func TestTheEndsAreFoundInALargeTable(t *testing.T) {
	g := generate(t, Recipe{Nodes: 40_000, Degree: 4, Seed: 1})
	if got, report := read(t, tableOf(g, "id a b", ",", rand.New(rand.NewPCG(1, 2))), ReadOptions{}); got.Nodes() != g.Nodes() || got.Links() != g.Links() {
		t.Errorf("got %d nodes and %d links: %s", got.Nodes(), got.Links(), report.Columns)
	}
}
