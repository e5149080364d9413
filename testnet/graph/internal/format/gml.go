package format

import (
	"cmp"
	"html"
	"strings"
)

// gml reads nested lists of keys and values.
type gml struct {
	*declarations
	next     int
	graphs   int
	directed bool
}

// gmlItem holds the values of a node or an edge that matter here.
type gmlItem struct {
	id, label, name, source, target string
}

func parseGML(d *document) error {
	g := gml{declarations: newDeclarations(d), next: d.start}
	if _, err := g.readList("", d.start, 0); err != nil {
		return err
	}
	if !g.directed {
		d.parsed.Edges, d.parsed.Arcs = d.parsed.Arcs, nil
	}
	return g.close()
}

// readList reads up to the bracket that closes the list with this key.
func (g *gml) readList(list string, opened, depth int) (item gmlItem, err error) {
	if depth > maxNesting {
		return item, g.tooDeep(opened)
	}
	for {
		at, key := g.token()
		switch {
		case key == "" && depth == 0, key == "]" && depth > 0:
			return item, nil
		case key == "":
			return item, g.errorAt(opened, "the list %s is never closed; the file may be cut short", quote(list))
		case strings.ContainsAny(key[:1], `[]"+-.0123456789`):
			return item, g.errorAt(at, "%s stands where GML needs a key", quote(key))
		}
		key = strings.ToLower(key)
		switch _, value := g.token(); {
		case value == "" || value == "]":
			return item, g.errorAt(at, "the key %s has no value", quote(key))
		case value == "[":
			if err := g.readChild(list, key, at, depth+1); err != nil {
				return item, err
			}
		case value == `"`:
			return item, g.unclosedQuote(at)
		case depth == 1 && list == "graph" && key == "directed":
			g.directed = value != "0"
		default:
			item.set(key, value)
		}
	}
}

func (g *gml) readChild(parent, key string, at, depth int) error {
	if depth == 1 && key == "graph" {
		if g.graphs++; g.graphs > 1 {
			return g.secondGraph(at)
		}
	}
	item, err := g.readList(key, at, depth)
	switch {
	case err != nil || depth != 2 || parent != "graph":
	case key == "node":
		_, err = g.addNode(at, item.id, cmp.Or(item.label, item.name))
	case key == "edge":
		err = g.addLink(at, item.source, item.target, false)
	}
	return err
}

func (item *gmlItem) set(key, value string) {
	if value[0] == '"' {
		value = html.UnescapeString(strings.ReplaceAll(value[1:len(value)-1], `\"`, `"`))
	}
	switch key {
	case "id":
		item.id = value
	case "label":
		item.label = value
	case "name":
		item.name = value
	case "source":
		item.source = value
	case "target":
		item.target = value
	}
}

// token returns a bracket, a word, a string with its quotes, a lone quote that
// is never closed, or nothing at the end.
func (g *gml) token() (at int, token string) {
	for g.next < len(g.text) && (g.text[g.next] <= ' ' || g.text[g.next] == '#') {
		if g.text[g.next] == '#' {
			_, g.next = g.lineAt(g.next)
		} else {
			g.next++
		}
	}
	at, rest := g.next, g.text[g.next:]
	length := min(1, len(rest))
	switch {
	case rest == "" || rest[0] == '[' || rest[0] == ']':
	case rest[0] == '"':
		length = stringLength(rest)
	default:
		for length < len(rest) && rest[length] > ' ' && rest[length] != '[' && rest[length] != ']' && rest[length] != '"' {
			length++
		}
	}
	g.next += length
	return at, rest[:length]
}

// stringLength measures the string that text starts with. GML has no escapes,
// yet some programs write \" inside a line.
func stringLength(text string) int {
	for i := 1; i < len(text); i++ {
		if text[i] == '"' && (text[i-1] != '\\' || strings.HasPrefix(text[i+1:], "\n")) {
			return i + 1
		}
	}
	return 1
}
