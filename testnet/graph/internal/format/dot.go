package format

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"
)

// maxDOTLinks is lower than other formats' limit: the parser keeps a syntax
// tree, and "{a b} -- {c d}" multiplies.
const maxDOTLinks = 2_000_000

var (
	errDOTTooLarge = fmt.Errorf("a DOT file may have %d links at most; convert it to an edge list", maxDOTLinks)
	dotErrorPlace  = regexp.MustCompile(`(?:^|line=)(\d+)[:,]`)
	dotUnescaper   = strings.NewReplacer(`\"`, `"`, "\\\n", "", `\\`, `\\`)
)

// dotGraph walks gonum's syntax tree.
type dotGraph struct {
	*document
	directed bool
	ids      nameIndex
	labels   []string
}

func parseDOT(d *document) error {
	d.text = d.text[:d.start] + plainSpaces(d.text[d.start:])
	source := d.text[d.start:]
	if strings.Count(source, "--")+strings.Count(source, "->") > maxDOTLinks {
		return errDOTTooLarge
	}
	if at := tooManyBraces(source); at != nowhere {
		return d.tooDeep(d.start + at)
	}
	file, err := dot.ParseString(source + "\n")
	if err != nil {
		file, err = dot.ParseString(plainDOT(source) + "\n")
	}
	if err != nil {
		if place := dotErrorPlace.FindStringSubmatch(err.Error()); place != nil {
			line, _ := strconv.Atoi(place[1])
			return fmt.Errorf("line %d: this is not valid DOT; look for a missing brace, or a name that needs quotes", min(d.lineNumber(d.start)+line-1, d.lineNumber(len(d.text)-1)))
		}
		return errors.New("an undirected DOT graph has a link written with ->; use -- or make it a digraph")
	}
	if len(file.Graphs) > 1 {
		return d.secondGraph(nowhere)
	}
	g := dotGraph{document: d, directed: file.Graphs[0].Directed}
	if _, err := g.walk(file.Graphs[0].Stmts); err != nil {
		return err
	}
	d.parsed.Names = g.ids.names
	d.useLabels(g.labels)
	return nil
}

// tooManyBraces finds where the nesting passes the limit, before the parser recurses into it.
func tooManyBraces(source string) int {
	depth := 0
	for at := range len(source) {
		switch source[at] {
		case '{':
			if depth++; depth > maxNesting {
				return at
			}
		case '}':
			depth = max(0, depth-1)
		}
	}
	return nowhere
}

// walk returns the nodes that the statements mention.
func (g *dotGraph) walk(statements []ast.Stmt) (mentioned []int32, err error) {
	for _, statement := range statements {
		var nodes []int32
		switch s := statement.(type) {
		case *ast.NodeStmt:
			if nodes, err = g.vertex(s.Node); err == nil {
				g.label(nodes[0], s.Attrs)
			}
		case *ast.Subgraph:
			nodes, err = g.vertex(s)
		case *ast.EdgeStmt:
			nodes, err = g.chain(s)
		}
		if err != nil {
			return nil, err
		}
		mentioned = append(mentioned, nodes...)
	}
	return mentioned, nil
}

func (g *dotGraph) label(node int32, attributes []*ast.Attr) {
	for _, a := range attributes {
		if key := dotText(a.Key); (key == "label" || key == "name" && g.labels[node] == "") && !strings.HasPrefix(a.Val, "<") {
			g.labels[node] = dotText(a.Val)
		}
	}
}

func (g *dotGraph) chain(s *ast.EdgeStmt) (mentioned []int32, err error) {
	var tails []int32
	for edge := (&ast.Edge{Vertex: s.From, To: s.To}); edge != nil; edge = edge.To {
		heads, err := g.vertex(edge.Vertex)
		if err != nil {
			return nil, err
		}
		if len(g.parsed.Arcs)+len(g.parsed.Edges)+len(tails)*len(heads) > maxDOTLinks {
			return nil, errDOTTooLarge
		}
		for _, tail := range tails {
			for _, head := range heads {
				g.link(tail, head, !g.directed)
			}
		}
		mentioned, tails = append(mentioned, heads...), heads
	}
	return mentioned, nil
}

func (g *dotGraph) vertex(v ast.Vertex) ([]int32, error) {
	n, single := v.(*ast.Node)
	if !single {
		return g.walk(v.(*ast.Subgraph).Stmts)
	}
	name := tidy(dotText(n.ID))
	if name == "" {
		return nil, errors.New("a node has an empty name; give it one")
	}
	node := g.ids.node(name)
	if int(node) == len(g.labels) {
		g.labels = append(g.labels, "")
	}
	return []int32{node}, nil
}

// dotText strips an identifier's quotes or angle brackets.
func dotText(id string) string {
	if strings.HasPrefix(id, `"`) || strings.HasPrefix(id, "<") {
		return dotUnescaper.Replace(id[1 : len(id)-1])
	}
	return id
}
