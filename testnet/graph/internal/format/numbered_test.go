package format

import "testing"

const banner = "%%MatrixMarket matrix "

var matrices = []example{
	{name: "pattern", text: banner + "coordinate pattern symmetric\n% note\n\n4 4 2\n2 1\n3 2\n", want: "2-1 | 3-2 | 4"},
	{name: "zeros are no links", text: banner + "coordinate real general\n3 3 3\n1 2 0.5\n1 3 0\n2 3 -1e3\n", want: numbers},
	{name: "complex", text: banner + "coordinate complex hermitian\n2 2 1\n2 1 0 1\n", want: "2-1"},
	{name: "one percent sign", text: "%MatrixMarket matrix coordinate pattern symmetric \n2 2 1\n2 1\n", want: "2-1"},
	{name: "dense", text: banner + "array real general\n2 2\n0\n0\n1\n0\n", want: "1>2"},
	{name: "dense triangle", text: banner + "array real symmetric\n3 3\n0\n1\n0\n0\n1\n0\n", want: "2-1 | 3-2"},
	{name: "dense without diagonal", text: banner + "array real skew-symmetric\n3 3\n1\n0\n1\n", want: "2-1 | 3-2"},
	{name: "cut short", text: banner + "coordinate pattern general\n3 3 2\n1 2\n", err: "line 2…cut short"},
	{name: "too many", text: banner + "coordinate pattern general\n3 3 1\n1 2\n2 3\n", err: "line 4"},
	{name: "out of range", text: banner + "coordinate pattern general\n3 3 1\n0 2\n", err: "line 3…from 1 to 3"},
	{name: "not square", text: banner + "coordinate pattern general\n3 4 1\n1 2\n", err: "square"},
	{name: "no size line", text: banner + "coordinate pattern general\n1 2\n", err: "line 2…--format edgelist"},
	{name: "beyond the limit", text: banner + "coordinate pattern general\n999999999 999999999 1\n1 2\n", err: "limit"},
	{name: "a count alone", text: banner + "coordinate pattern general\n9999999 9999999 1\n1 2\n", err: "correct the count"},
}

func TestMatrixMarket(t *testing.T) { check(t, "mtx", matrices) }
func FuzzMatrixMarket(f *testing.F) { fuzz(f, "mtx", matrices) }

var metisFiles = []example{
	{name: "plain", text: "% a path\n3 2\n2\n1 3\n2\n", want: "1-2 | 2-3"},
	{name: "a blank line is a node", text: "3 1\n3\n\n1\n\n\n", want: "1-3 | 2"},
	{name: "blank lines to spare", text: "3 2\n\n2\n\n1 3\n2\n", want: "1-2 | 2-3"},
	{name: "link weights", text: "3 2 001\n2 9\n1 9 3 7\n2 7\n", want: "1-2 | 2-3"},
	{name: "sizes and two node weights", text: "3 2 110 2\n1 5 5 2\n1 5 5 1 3\n1 5 5 2\n", want: "1-2 | 2-3"},
	{name: "a ring, by its name", text: "3 3\n2 3\n1 3\n1 2\n", options: Options{FileName: "ring.graph"}, want: "1-2 | 1-3 | 2-3"},
	{name: "cut short", text: "3 2\n2\n1 3\n", options: Options{FileName: "x.GRAPH"}, err: "line 1…promises 2 links"},
	{name: "one end only", text: "3 1\n2\n\n1\n", options: Options{Format: "metis"}, err: "nodes 1 and 2"},
	{name: "no weight", text: "2 1 1\n2\n1 1\n", options: Options{Format: "metis"}, err: "line 2…weight"},
	{name: "no header", text: "a b\n", options: Options{Format: "metis"}, err: "starts with"},
}

func TestMETIS(t *testing.T) { check(t, "metis", metisFiles) }
func FuzzMETIS(f *testing.F) { fuzz(f, "metis", metisFiles) }

const threeVertices = "*Vertices 3\n1 \"a b\" 0.1 0.2\n2 c\n3 \"d\" ic Red\n"

var pajekFiles = []example{
	{name: "labels", text: "% note\n*Network x\n" + threeVertices + "*Arcs\n1 2 1.0\n*Edges\n2 3\n", want: "c-d | a b>c"},
	{name: "--ids", text: threeVertices + "*Edges\n2 3\n", options: Options{IDs: true}, want: "2-3 | 1"},
	{name: "no labels", text: "*vertices 3\n*arcs\n1 2\n2 3\n", want: numbers},
	{name: "links by label", text: threeVertices + "*Edges\n\"a b\" d\n", want: "a b-d | c"},
	{name: "lists", text: "*Vertices 3\n*Arcslist\n1 2 3\n2\n*Edgeslist\n2 3\n", want: "2-3 | 1>2 | 1>3"},
	{name: "relations", text: "*Vertices 3\n*Arcs :1 \"likes\"\n1 2\n*Arcs\n2: 2 3\n", want: numbers},
	{name: "matrix", text: "*Vertices 3\n*Matrix\n0 1 0\n0 0 2\n0 0 0\n", want: numbers},
	{name: "two modes", text: "*Vertices 3 1\n*Matrix\n1 1\n", want: "1-2 | 1-3"},
	{name: "project", text: "*Network n\n*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n7\n8\n", want: "1-2"},
	{name: "title", text: "Our club\n*Vertices 2\n*Edges\n1 2\n", want: "1-2", note: "title"},
	{name: "counted from 0", text: "*Vertices 3\n0 a\n1 b\n2 c\n*Edges\n1 2\n0 1\n", want: "b-c | a-b"},
	{name: "counted from 0, without labels", text: "*Vertices 3\n*Edges\n1 2\n0 1\n", want: "1-2 | 0-1"},
	{name: "counted both ways", text: "*Vertices 2\n*Edges\n1 2\n0 1\n", err: "line 4…from 1 to 2"},
	{name: "unknown section", text: "*Vertices 2\n*Notes\nsome words\n*Edges\n1 2\n", want: "1-2", note: "*Notes"},
	{name: "two networks", text: "*Vertices 2\n*Edges\n1 2\n*Network b\n*Vertices 2\n", err: "line 5…more than one"},
	{name: "out of range", text: "*Vertices 2\n*Edges\n1 3\n", err: "line 3…from 1 to 2"},
	{name: "half a link", text: "*Vertices 2\n*Edges\n1\n", err: "line 3…two nodes"},
	{name: "short matrix", text: "*Vertices 2\n*Matrix\n0 1\n", err: "2 of its 4"},
}

func TestPajek(t *testing.T) { check(t, "pajek", pajekFiles) }
func FuzzPajek(f *testing.F) { fuzz(f, "pajek", pajekFiles) }
