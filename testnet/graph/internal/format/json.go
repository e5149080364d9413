package format

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
)

// jsonGraph covers node-link data as networkx, D3, vis.js, Sigma, Cytoscape,
// Graphviz and the JSON Graph Format write it, lists of links, and objects that
// give each node's friends.
type jsonGraph struct {
	*document
	nodes []jsonNode
	// ends numbers what the links lead to. Whether those are ids or places in
	// nodes is known only when all are read.
	ends       nameIndex
	endKeys    []string // of the latest link
	undirected bool
	links      int
}

func parseJSON(d *document) error {
	values, count, err := d.jsonValues()
	if err != nil {
		return err
	}
	g := jsonGraph{document: d, endKeys: []string{"source", "target"}}
	if d.Columns != "" {
		if g.endKeys = splitOption(d.Columns); len(g.endKeys) != 2 {
			return errors.New("for JSON, --columns takes the keys of a link's two ends, such as from,to")
		}
	}
	if count == 1 {
		err = g.read(jsonValue(strings.TrimSpace(d.text[d.start:])))
	} else { // a link on each line
		d.parsed.Arcs = make([]Link, 0, count)
		err = g.readLinks(values)
	}
	if err != nil {
		return err
	}
	return g.declare()
}

var graphKeys = []string{"directed", "nodes", "vertices", "objects", "_subgraph_cnt", "adjacency", "elements", "graph", "graphs", "links", "edges", "arcs", "relationships", "connections"}

func (g *jsonGraph) read(v jsonValue) error {
	if v.isList() {
		if isJSONMatrix(v) {
			return errMatrix
		}
		if rows := v.firstItems(3); len(rows) == 2 && len(rows[0].firstItems(4)) == 4 {
			return g.readColumns(rows[0], rows[1])
		}
		g.makeRoom(v)
		return g.readLinks(v.items())
	}
	values := make([]jsonValue, len(graphKeys))
	v.pick(graphKeys, values)
	member := func(key string) jsonValue { return values[slices.Index(graphKeys, key)] }
	g.undirected = g.undirected || member("directed") == "false"
	g.readNodes(cmp.Or(member("nodes"), member("vertices"), member("objects")))
	if subgraphs, ok := wholeNumber(string(member("_subgraph_cnt"))); ok { // Graphviz lists them first
		g.nodes = g.nodes[min(subgraphs, len(g.nodes)):]
	}
	lists := []jsonValue{member("links"), member("edges")}
	if cmp.Or(lists...) == "" {
		lists = []jsonValue{cmp.Or(member("arcs"), member("relationships"), member("connections"))}
	}
	if lists = slices.DeleteFunc(lists, func(list jsonValue) bool { return list == "" }); len(lists) > 0 || member("adjacency") != "" {
		for _, list := range lists {
			if !list.isList() {
				return errors.New(`the JSON is not node-link data: its "links" or "edges" are no list`)
			}
			g.makeRoom(list)
			if err := g.readLinks(list.items()); err != nil {
				return err
			}
		}
		return g.readAdjacency(member("adjacency"))
	}
	graphs := slices.Collect(member("graphs").items())
	if len(graphs) > 1 {
		return fmt.Errorf("the JSON holds %d graphs; keep one of them", len(graphs))
	}
	if inner := cmp.Or(member("elements"), member("graph"), cmp.Or(graphs...)); inner.isObject() || inner.isList() {
		return g.read(inner)
	}
	return g.readBare(v)
}

// readBare takes an object without a list of links: a data frame, or each node's friends.
func (g *jsonGraph) readBare(v jsonValue) error {
	g.nodes = nil
	// Only the surest words tell a data frame's columns from two people.
	keys := []string{"source", "target", "from", "to", "src", "dst"}
	if g.Columns != "" {
		keys = g.endKeys
	}
	values := make([]jsonValue, len(keys))
	v.pick(keys, values)
	for ends := range slices.Chunk(values, 2) {
		if from, to := ends[0], ends[1]; from.isList() && to.isList() || from.isObject() && to.isObject() {
			return g.readColumns(from, to)
		}
	}
	return g.readFriendsByName(v)
}

// makeRoom spares a large file the copying of a growing list.
func (g *jsonGraph) makeRoom(list jsonValue) {
	if g.undirected {
		g.parsed.Edges = slices.Grow(g.parsed.Edges, list.roughLength())
	} else {
		g.parsed.Arcs = slices.Grow(g.parsed.Arcs, list.roughLength())
	}
}

func (g *jsonGraph) readNodes(nodes jsonValue) {
	g.nodes = slices.Grow(g.nodes, nodes.roughLength())
	for item := range nodes.items() {
		g.nodes = append(g.nodes, item.node())
	}
	known := len(g.nodes)
	for id, item := range nodes.members() {
		node := jsonNode{id: id, hasID: true}
		if item.isObject() {
			node.label = item.node().label
		}
		g.nodes = append(g.nodes, node)
	}
	slices.SortFunc(g.nodes[known:], func(a, b jsonNode) int { return cmp.Compare(a.id, b.id) })
}

// readLinks takes objects and pairs. Cytoscape also puts its nodes among them.
func (g *jsonGraph) readLinks(items iter.Seq[jsonValue]) error {
	for item := range items {
		from, to := g.endsOf(item)
		if from == "" && to == "" && item.isObject() {
			var data [1]jsonValue
			if item.pick([]string{"data"}, data[:]); data[0].isObject() {
				if from, to = g.endsOf(data[0]); from == "" && to == "" {
					g.nodes = append(g.nodes, item.node())
					continue
				}
			}
		}
		g.links++
		var err error
		if to.isList() && !from.isList() && len(g.nodes) == 0 {
			err = g.addFriends(from.name(), to)
		} else {
			err = g.addLink(from.name(), to.name())
		}
		if err != nil {
			return fmt.Errorf("link %d (%s): %w", g.links, quote(string(item)), err)
		}
	}
	return nil
}

// readColumns takes all first ends and all second ends, as a data frame or an edge_index has them.
func (g *jsonGraph) readColumns(from, to jsonValue) error {
	var names [2][]string
	for end, column := range []jsonValue{from, to} {
		for item := range column.items() {
			names[end] = append(names[end], item.name())
		}
		for _, item := range column.members() {
			names[end] = append(names[end], item.name())
		}
	}
	if len(names[0]) != len(names[1]) {
		return errors.New("the JSON's two lists of ends differ in length")
	}
	for i := range names[0] {
		if err := g.addLink(names[0][i], names[1][i]); err != nil {
			return fmt.Errorf("link %d: %w", i+1, err)
		}
	}
	return nil
}

// endsOf knows the keys of a link's ends by the words that head such columns in a table.
func (g *jsonGraph) endsOf(link jsonValue) (from, to jsonValue) {
	var ends [4]jsonValue
	if link.isList() {
		rest := link.inside('[')
		for i := range ends {
			ends[i], rest = cutJSON(rest)
		}
		if ends[3] != "" { // A third value is a weight or attributes. More make it a row of a matrix.
			return "", ""
		}
		return ends[0], ends[1]
	}
	if link.pick(g.endKeys, ends[:2]); ends[0] == "" && ends[1] == "" && g.Columns == "" {
		var keys []string
		for key := range link.members() {
			keys = append(keys, key)
		}
		if len(keys) == 1 {
			return "", ""
		}
		if named := namedPairs(keys); named != nil {
			// "from" and "to" may be a period, beside better names.
			c := named[max(0, slices.IndexFunc(named, func(c pair) bool { return !isSpan(keys, c) || c[0] == 0 }))]
			g.endKeys = []string{keys[c[0]], keys[c[1]]}
			link.pick(g.endKeys, ends[:2])
			if g.parsed.Columns == "" {
				g.parsed.Columns = fmt.Sprintf("links are from the keys %s and %s, such as %s to %s", quote(keys[c[0]]), quote(keys[c[1]]), quote(ends[0].name()), quote(ends[1].name()))
			}
		}
	}
	return ends[0], ends[1]
}

var errNoEnds = errors.New("it lacks its source or its target; if they have other keys, give them as --columns A,B")

func (g *jsonGraph) addLink(from, to string) error {
	if from, to = tidy(from), tidy(to); from == "" || to == "" {
		return errNoEnds
	}
	g.link(g.ends.node(from), g.ends.node(to), g.undirected)
	return nil
}

// addFriends takes a list, or an object whose keys are the friends.
func (g *jsonGraph) addFriends(name string, friends jsonValue) error {
	if tidy(name) == "" {
		return errNoEnds
	}
	g.ends.node(tidy(name))
	for friend := range friends.items() {
		if friend.isList() && len(g.nodes) == 0 { // a friend and a weight
			friend, _ = cutJSON(friend.inside('['))
		}
		if err := g.addLink(name, friend.name()); err != nil {
			return err
		}
	}
	for friend := range friends.members() {
		if err := g.addLink(name, friend); err != nil {
			return err
		}
	}
	return nil
}

// readAdjacency takes networkx's lists of friends, which are in the order of the nodes.
func (g *jsonGraph) readAdjacency(lists jsonValue) error {
	if lists.isObject() {
		return g.readFriendsByName(lists)
	}
	place := 0
	for friends := range lists.items() {
		if place == len(g.nodes) {
			break
		}
		if err := g.addFriends(g.nodes[place].id, friends); err != nil {
			return fmt.Errorf("a link of node %d: %w", place+1, err)
		}
		place++
	}
	return nil
}

// readFriendsByName takes {"ann": ["bob"]} or {"ann": {"bob": {}}}. Much other
// JSON has that shape, so some of the friends must have keys of their own.
func (g *jsonGraph) readFriendsByName(v jsonValue) error {
	other := errors.New(`the JSON is not node-link data: it has no list called "links" or "edges", nor each node's friends under its name; give --format json if it does list friends, or --columns A,B if two keys hold the ends of the links`)
	var keys []int32
	for name, friends := range v.members() {
		if !friends.isList() && !friends.isObject() || g.addFriends(name, friends) != nil {
			return errors.New(`the JSON is not node-link data: it has no list called "links" or "edges"`)
		}
		keys = append(keys, g.ends.node(tidy(name)))
	}
	isKey := make([]bool, len(g.ends.names))
	for _, node := range keys {
		isKey[node] = true
	}
	leadsToKey := func(link Link) bool { return isKey[link[1]] }
	if g.Format == "" && !slices.ContainsFunc(g.parsed.Arcs, leadsToKey) && !slices.ContainsFunc(g.parsed.Edges, leadsToKey) {
		return other
	}
	return nil
}

// isJSONMatrix reports whether a list is three rows of three with zeros on the
// diagonal. They would pass for weighted links.
func isJSONMatrix(list jsonValue) bool {
	rows := list.firstItems(4)
	for i, item := range rows {
		if cells := item.firstItems(4); len(rows) != 3 || len(cells) != 3 || cells[i].name() != "0" {
			return false
		}
	}
	return len(rows) == 3
}

func (g *jsonGraph) declare() error {
	if len(g.nodes) == 0 {
		g.parsed.Names = g.ends.names
		return nil
	}
	d, byPlace := newDeclarations(g.document), g.linksByPlace()
	d.ids.names, d.labels = make([]string, 0, len(g.nodes)), make([]string, 0, len(g.nodes))
	for i, node := range g.nodes {
		if byPlace {
			node.id, node.label = strconv.Itoa(i), cmp.Or(node.label, node.id)
		}
		if _, err := d.addNode(nowhere, node.id, node.label); err != nil {
			return fmt.Errorf("node %d of %d: %w", i+1, len(g.nodes), err)
		}
	}
	nodes := make([]int32, len(g.ends.names))
	for i, id := range g.ends.names {
		nodes[i] = d.mention(nowhere, id)
	}
	g.renumber(nodes)
	return d.close()
}

// linksByPlace reports whether links give places in the list of nodes, as D3's
// do, and not ids.
func (g *jsonGraph) linksByPlace() bool {
	isID := make([]bool, len(g.nodes))
	for _, node := range g.nodes {
		if place, ok := wholeNumber(node.id); ok && node.hasID && place < len(isID) {
			isID[place] = true
		}
	}
	allIDs := true
	for _, end := range g.ends.names {
		place, ok := wholeNumber(end)
		if !ok || place >= len(g.nodes) {
			return false
		}
		allIDs = allIDs && isID[place]
	}
	return !allIDs
}
