package format

import (
	"strings"
	"testing"
)

var gmlFiles = []example{
	{name: "labels", text: `Creator "x" # note
graph
[ node [ id 1 label "Zo&#235; [A]" graphics [ id 9 x -1.5 ] ] node [ id 2 label "say \"hi\"" ]
  edge [ source 1 target 2 value +INF ] ]`, want: `Zoë [A]-say "hi"`},
	{name: "one line", text: `Creator "x" graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]`, want: "1-2"},
	{name: "directed, links first", text: `graph[edge[source "a" target "b"]node[id "b"]node[id "a"]directed 1]`, want: "a>b"},
	{name: "igraph's names", text: `graph [ node [ id 0 name "a" ] node [ id 1 name "b" ] edge [ source 0 target 1 ] ]`, want: "a-b"},
	{name: "repeated labels", text: `graph [ node [ id 0 label "a" ] node [ id 1 label "a" ] node [ id 2 label "b" ] edge [ source 0 target 1 ] ]`, want: "0-1 | 2", note: "ids"},
	{name: "unknown node", text: "graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", want: "1-2", note: `"2"`},
	{name: "repeated id", text: "graph [ node [ id 1 ]\nnode [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]", want: "1-2", note: "more than once"},
	{name: "links that count otherwise", text: "graph [ node [ id 1 ]\nedge [ source 8 target 9 ] ]", err: `line 2…"8"`},
	{name: "no target", text: "graph [\nedge [ source 1 ] ]", err: "line 2…target"},
	{name: "cut short", text: "graph [\nnode [ id 1", err: "line 2…never closed"},
	{name: "unclosed string", text: "graph [\nnode [ label \"a ] ]", err: "line 2…quote"},
	{name: "two graphs", text: "graph [ ]\ngraph [ ]", err: "line 2…more than one"},
	{name: "too deep", text: "graph [" + strings.Repeat("a [", 200), err: "limit of 100"},
}

func TestGML(t *testing.T) { check(t, "gml", gmlFiles) }
func FuzzGML(f *testing.F) { fuzz(f, "gml", gmlFiles) }

const twoNodes = `<node id="a"/><node id="b"/>`

var graphMLFiles = []example{
	{name: "labels", text: `<?xml version="1.1" encoding="ISO-8859-1"?>
<!-- note --><graphml xmlns="http://graphml.graphdrawing.org/xmlns"><key id="k" for="node" attr.name="name"/>
<graph edgedefault="undirected"><node id="n0"><data key="k">A &amp; <![CDATA[<B>]]></data></node>
<node id="n1"><data key="k">Zo&euml;</data></node><edge source="n0" target="n1"><data key="k">x</data></edge></graph></graphml>`, want: "A & <B>-Zoë"},
	{name: "yEd", text: `<graphml><graph><node id="0"><data><y:NodeLabel>a</y:NodeLabel></data></node>
<node id="1"><data><y:NodeLabel>b<y:Model/> </y:NodeLabel></data></node><edge source="0" target="1"/></graph></graphml>`, want: "a-b"},
	{name: "mixed directions", text: `<graphml><graph edgedefault="directed">` + twoNodes +
		`<edge source="a" target="b"/><edge source="b" target="a" directed="false"/></graph></graphml>`, want: "b-a | a>b"},
	{name: "nested", text: `<graphml><graph><node id="g"><graph>` + twoNodes + `</graph></node><edge source="a" target="b"/></graph></graphml>`, want: "a-b | g"},
	{name: "control characters", text: "<graphml><graph><node id='a\x01'><data>&#x1E;&#0;&#10;</data></node><node id='a'/><edge source='a&#1;' target='a'/></graph></graphml>", want: "a␁-a"},
	{name: "hyperedge", text: "<graphml><graph>\n<hyperedge/></graph></graphml>", err: "line 2…hyperedge"},
	{name: "two graphs", text: "<graphml><graph/>\n<graph/></graphml>", err: "line 2…more than one"},
	{name: "cut short", text: "<graphml>\n<graph>" + twoNodes, err: "line 2…EOF"},
	{name: "entities stay unexpanded", text: `<!DOCTYPE graphml [<!ENTITY e "x">]><graphml><graph><node id="&e;"/></graph></graphml>`, err: "malformed"},
	{name: "too deep", text: "<graphml>" + strings.Repeat("<a>", 200), err: "limit of 100"},
	{name: "other XML", text: `<?xml version="1.0"?><svg/>`, err: "neither GraphML nor GEXF"},
}

func TestGraphML(t *testing.T) { check(t, "graphml", graphMLFiles) }
func FuzzGraphML(f *testing.F) { fuzz(f, "graphml", graphMLFiles) }

var gexfFiles = []example{
	{name: "labels", text: `<gexf><graph><nodes><node id="0.0" label="a"/><node id="1.0" label="b"><viz:size value="1"/></node></nodes>
<edges><edge source="0.0" target="1.0"/></edges></graph></gexf>`, want: "a-b"},
	{name: "types", text: `<gexf version="1.3"><graph defaultedgetype="directed"><nodes>` + twoNodes +
		`</nodes><edges><edge source="a" target="b"/><edge source="b" target="a" type="mutual"/></edges></graph></gexf>`, want: "b-a | a>b"},
	{name: "unknown node", text: "<gexf><graph><nodes>" + twoNodes + "</nodes>\n<edges><edge source='a' target='c'/></edges></graph></gexf>", want: "a-c | b", note: `"c"`},
}

func TestGEXF(t *testing.T) { check(t, "gexf", gexfFiles) }
func FuzzGEXF(f *testing.F) { fuzz(f, "gexf", gexfFiles) }

var dotFiles = []example{
	{name: "chains and ports", text: "/* a\nnote */ strict graph \"G 1\" {\n node [shape=box]; a:n -- \"b \\\"B\\\"\" -- 3 [w=1]; d }", want: `a-b "B" | b "B"-3 | d`},
	{name: "subgraphs", text: "digraph{a->{b c} subgraph cluster{c->d}} // end", want: "a>b | a>c | c>d"},
	{name: "labels", text: "graph {\n0 [label=\"a\"]\n1 [name=b]\n0 -- 1\n}", want: "a-b"},
	{name: "lists of nodes", text: "digraph {\na, \"b,\" [x=1, y=\"]\"]\na -> {c, d} // e, f\nc:n,d -> e, f [x=1, y=2]\n}", want: "a>c | a>d | c>e | c>f | d>e | d>f | b,"},
	{name: "sums of strings", text: "graph { \"a\" + \"+\"\n+ \"b\" -- c }", want: "a+b-c"},
	{name: "malformed after a sum", text: "graph {\nlabel = \"a\" +\n\"b\"\nc -- ;\n}", err: "line 4…not valid DOT"},
	{name: "malformed", text: "# note\ngraph {\na -- b\nc -- ;\n}", err: "line 4…not valid DOT"},
	{name: "cut short", text: "graph {\na -- b\n", err: "line 2…brace"},
	{name: "wrong arrow", text: "graph { a -> b }", err: "digraph"},
	{name: "two graphs", text: "graph { a -- b } graph { c -- d }", err: "more than one"},
	{name: "too deep", text: "graph " + strings.Repeat("{", 200), err: "limit of 100"},
	{name: "too many links", text: "graph { {" + strings.Repeat("a ", 1500) + "} -- {" + strings.Repeat("b ", 1500) + "} }", err: "at most"},
}

func TestDOT(t *testing.T) { check(t, "dot", dotFiles) }
func FuzzDOT(f *testing.F) { fuzz(f, "dot", dotFiles) }

var jsonFiles = []example{
	{name: "networkx", text: `{"directed":false,"graph":{},"nodes":[{"id":2,"w":NaN},{"id":"NaN"}],"edges":[{"source":2.0,"target":"NaN"}]}`, want: "2-NaN"},
	{name: "ids before places", text: `{"nodes":[{"id":1},{"id":0},{"id":2}],"links":[{"source":0,"target":2}]}`, want: "0>2 | 1"},
	{name: "D3 by place", text: `{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":1,"target":0}]}`, want: "b>a"},
	{name: "D3 by name", text: `{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":"b","target":{"name":"a"}}]}`, want: "b>a"},
	{name: "old networkx", text: `{"graph":[],"nodes":[{"id":"a"},{"id":"b"}],"links":[{"source":0,"target":1}]}`, want: "a>b"},
	{name: "tuples", text: `{"nodes":[{"id":[0, 1]},{"id":[1,1]}],"links":[{"source":[0,1],"target":[1, 1]}]}`, want: "[0,1]>[1,1]"},
	{name: "adjacency", text: `{"nodes":[{"id":"a"},{"id":"b"}],"adjacency":[[{"id":"b"}],[]]}`, want: "a>b"},
	{name: "vis.js", text: `{"nodes":[{"id":1,"label":"a"},{"id":2,"label":"b"}],"edges":[{"from":1,"to":2}]}`, want: "a>b"},
	{name: "Cytoscape", text: `{"elements":{"nodes":[{"data":{"id":"a"}},{"data":{"id":"b"}}],"edges":[{"data":{"source":"a","target":"b"}}]}}`, want: "a>b"},
	{name: "Cytoscape list", text: `[{"data":{"id":"a"}},{"data":{"id":"b"}},{"data":{"id":"e","source":"a","target":"b"}}]`, want: "a>b"},
	{name: "JSON Graph Format", text: `{"graph":{"directed":false,"nodes":{"a":{},"b":{}},"edges":[{"source":"a","target":"b"}]}}`, want: "a-b"},
	{name: "a list of one graph", text: `{"graphs":[{"edges":[{"source":"a","target":"b"}]}]}`, want: "a>b"},
	{name: "a list of two", text: `{"graphs":[{"edges":[]},{"edges":[]}]}`, err: "2 graphs"},
	{name: "pairs", text: "// note\n[[1,2],[2,3,{}]]", want: numbers},
	{name: "a link on each line", text: `{"source":1,"target":2}` + "\n" + `{"source":2,"target":3}`, want: numbers},
	{name: "matrix", text: `[[0,1,1,1],[1,0,0,0],[1,0,0,0],[1,0,0,0]]`, err: "link 1"},
	{name: "matrix of three", text: `[[0,1,1],[1,0,0],[1,0,0]]`, err: "adjacency matrix"},
	{name: "three weighted links", text: `[[0,1,1],[1,2,1],[2,0,1]]`, want: "0>1 | 1>2 | 2>0"},
	{name: "unknown node", text: `{"nodes":["a"],"links":[{"source":"a","target":"b"}]}`, want: "a>b", note: `"b"`},
	{name: "friends by name", text: `{"a":["b","c"],"b":["a"],"d":[]}`, want: "a>b | a>c | b>a | d"},
	{name: "friends with attributes", text: `{"a":{"b":{"weight":2}},"b":{}}`, want: "a>b"},
	{name: "a person on each line", text: `{"user":"a","friends":["b","c"]}` + "\n" + `{"user":"b","friends":[]}`, want: "a>b | a>c"},
	{name: "other keys", text: `{"vertices":[1,2,3],"arcs":[{"u":1,"v":2},{"src":2,"dst":3}]}`, want: numbers},
	{name: "a period beside the ends", text: `[{"caller":"a","callee":"b","start":1,"end":2}]`, want: "a>b"},
	{name: "--columns", text: `[{"wer":1,"wen":2}]`, options: Options{Columns: "wer,wen"}, want: "1>2"},
	{name: "Graphviz", text: `{"_subgraph_cnt":1,"objects":[{"_gvid":0,"name":"s"},{"_gvid":1,"name":"a","label":"\\N"},{"_gvid":2,"name":"b"}],"edges":[{"tail":1,"head":2}]}`, want: "a>b"},
	{name: "a data frame", text: `{"source":{"0":1,"1":2},"target":{"0":2,"1":3}}`, want: numbers},
	{name: "edge_index", text: `[[1,2,3,4],[2,3,4,1]]`, want: numbers + " | 3>4 | 4>1"},
	{name: "escapes", text: `[["a\"]","\u00e9\\"]]`, want: `a"]>é\`},
	{name: "no target", text: `{"links":[[1,2],{"source":1,"target":null}]}`, err: "link 2"},
	{name: "other JSON", text: `{"a":[1]}`, err: "not node-link"},
	{name: "wrong type", text: `{"links":3}`, err: `"links"`},
	{name: "malformed", text: "{\n\"links\":[\n,]}", err: "line 3"},
	{name: "cut short", text: "{\n\"links\":[", err: "line 2…cut short"},
	{name: "too deep", text: strings.Repeat("[", 200), err: "limit of 100"},
}

func TestJSON(t *testing.T) { check(t, "json", jsonFiles) }
func FuzzJSON(f *testing.F) { fuzz(f, "json", jsonFiles) }
