package format

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// jsonGraph covers node-link data as networkx, D3, vis.js, Sigma, Cytoscape and
// the JSON Graph Format write it.
type jsonGraph struct {
	Directed        *bool
	Nodes           jsonNodes
	Links, Edges    []jsonItem
	Adjacency       [][]jsonItem
	Graph, Elements json.RawMessage
	Graphs          []json.RawMessage
}

func parseJSON(d *document) error {
	values, err := d.jsonValues()
	if err != nil {
		return err
	}
	var g jsonGraph
	if len(values) == 1 {
		err = g.read(values[0])
	} else { // a link on each line
		g.Links = make([]jsonItem, len(values))
		for i := 0; i < len(values) && err == nil; i++ {
			err = json.Unmarshal(values[i], &g.Links[i])
		}
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("the JSON is not node-link data: %s cannot be of the type %s", quote(strings.ToLower(mismatch.Field)), mismatch.Value)
	}
	if err != nil {
		return err
	}
	return g.declare(newDeclarations(d))
}

// notANumber finds the values that Python writes and JSON lacks, and the strings to pass over.
var notANumber = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?Infinity|NaN`)

// jsonValues checks the syntax and returns the values at the top.
func (d *document) jsonValues() (values []json.RawMessage, err error) {
	source := d.text[d.start:]
	if strings.Contains(source, "NaN") || strings.Contains(source, "Infinity") {
		source = notANumber.ReplaceAllStringFunc(source, func(token string) string {
			if token[0] == '"' {
				return token
			}
			return "null"
		})
	}
	if at := jsonTooDeep(source); at != nowhere {
		return nil, d.tooDeep(d.start + at)
	}
	for decoder := json.NewDecoder(strings.NewReader(source)); ; {
		var value json.RawMessage
		err := decoder.Decode(&value)
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			line := d.lineNumber(d.start) + strings.Count(source[:max(0, syntax.Offset-1)], "\n")
			return nil, fmt.Errorf("line %d: the JSON is malformed: %w", line, err)
		}
		switch {
		case errors.Is(err, io.EOF):
			return values, nil
		case err != nil:
			return nil, d.errorAt(len(d.text)-1, "the JSON ends too early; the file may be cut short")
		}
		values = append(values, value)
	}
}

func jsonTooDeep(source string) int {
	depth, inString := 0, false
	for at := 0; at < len(source); at++ {
		switch c := source[at]; {
		case c == '"':
			inString = !inString
		case c == '\\':
			at++
		case inString:
		case c == '}' || c == ']':
			depth--
		case c == '{' || c == '[':
			if depth++; depth > maxNesting {
				return at
			}
		}
	}
	return nowhere
}

func (g *jsonGraph) read(value json.RawMessage) error {
	if value[0] == '[' {
		return g.readList(value)
	}
	if err := json.Unmarshal(value, g); err != nil {
		return err
	}
	if g.Links != nil || g.Edges != nil || g.Adjacency != nil {
		return nil
	}
	inner := g.Elements
	if inner == nil {
		inner = g.Graph
	}
	if inner == nil && len(g.Graphs) == 1 {
		inner = g.Graphs[0]
	}
	if len(g.Graphs) > 1 {
		return fmt.Errorf("the JSON holds %d graphs; keep one of them", len(g.Graphs))
	}
	if inner == nil {
		return errors.New(`the JSON is not node-link data: it has no list called "links" or "edges"`)
	}
	g.Graph, g.Elements, g.Graphs = nil, nil, nil
	return g.read(inner)
}

// readList takes a list of links, among which Cytoscape also puts the nodes.
func (g *jsonGraph) readList(value json.RawMessage) error {
	var items []jsonItem
	if err := json.Unmarshal(value, &items); err != nil {
		return err
	}
	if len(items) == 3 && isJSONMatrix(value) { // its rows would pass for weighted links
		return errMatrix
	}
	for _, item := range items {
		if item.Data != nil && item.Source == "" && item.Target == "" {
			g.Nodes = append(g.Nodes, item)
		} else {
			g.Links = append(g.Links, item)
		}
	}
	return nil
}

// isJSONMatrix reports whether a list is a square of numbers with zeros on its diagonal.
func isJSONMatrix(list json.RawMessage) bool {
	var rows [][]float64
	if json.Unmarshal(list, &rows) != nil {
		return false
	}
	for i, row := range rows {
		if len(row) != len(rows) || row[i] != 0 {
			return false
		}
	}
	return true
}

func (g *jsonGraph) declare(d *declarations) error {
	links := slices.Concat(g.Links, g.Edges)
	for i, friends := range g.Adjacency[:min(len(g.Adjacency), len(g.Nodes))] {
		for _, friend := range friends {
			links = append(links, jsonItem{Source: g.Nodes[i].id(), Target: friend.ID})
		}
	}
	byPlace := linksByPlace(g.Nodes, links)
	for i, node := range g.Nodes {
		id, label := string(node.id()), string(cmp.Or(node.Label, node.Name))
		if byPlace {
			id, label = fmt.Sprint(i), cmp.Or(label, id)
		}
		if _, err := d.addNode(nowhere, id, label); err != nil {
			return fmt.Errorf("node %d of %d: %w", i+1, len(g.Nodes), err)
		}
	}
	for i, link := range links {
		if err := d.addLink(nowhere, string(link.Source), string(link.Target), g.Directed != nil && !*g.Directed); err != nil {
			return fmt.Errorf("link %d of %d: %w", i+1, len(links), err)
		}
	}
	return d.close()
}

// linksByPlace reports whether links give places in the list of nodes, as D3's
// do, and not ids.
func linksByPlace(nodes, links []jsonItem) bool {
	ids := map[jsonName]bool{}
	for _, node := range nodes {
		ids[cmp.Or(node.ID, node.Key)] = true
	}
	allIDs := true
	for _, link := range links {
		for _, end := range []jsonName{link.Source, link.Target} {
			if end == "" {
				continue
			}
			if place, ok := wholeNumber(string(end)); !ok || place >= len(nodes) {
				return false
			}
			allIDs = allIDs && ids[end]
		}
	}
	return !allIDs
}
