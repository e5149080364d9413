package format

import (
	"fmt"
	"strings"
	"testing"
)

// chain returns so many rows that link p0 to p1, p1 to p2 and so on.
func chain(rows int) string {
	var text strings.Builder
	for i := range rows {
		fmt.Fprintf(&text, "p%d,p%d\n", i, i+1)
	}
	return text.String()
}

const (
	numbers = "1>2 | 2>3"
	people  = "ann>bob | bob>cy"
)

var edgeLists = []example{
	// Dialects.
	{name: "one link", text: "ann bob", want: "ann>bob"},
	{name: "letters", text: "u v\nv w\nw u\n", want: "u>v | v>w | w>u"},
	{name: "SNAP", text: "# Directed graph: x.txt\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", want: numbers},
	{name: "KONECT", text: "% sym positive\n% 2 3 3\n1 2 5 1100\n2 3\n", want: "1-2 | 2-3"},
	{name: "KONECT, directed", text: "% asym unweighted\n1 2\n2 3\n", want: numbers},
	{name: "KONECT, bipartite", text: "% bip unweighted\n1 1\n2 1\n", want: "left-1-right-1 | left-2-right-1", note: "bipartite"},
	{name: "aligned", text: "  1    2\n\n  2 \t 3  \n", want: numbers},
	{name: "tabs and spaces", text: "1\t2\n2\t3\n3 4\n", want: numbers + " | 3>4"},
	{name: "tabs around names with spaces and commas", text: "Lee, A\tKim, B\nKim, B\tWu, C\n", want: "Lee, A>Kim, B | Kim, B>Wu, C"},
	{name: "semicolons and decimal commas", text: "ann;x;0,5\nbob;y;1,5\nann;y;2,5\n", want: "ann>x | bob>y | ann>y"},
	{name: "spaces and decimal commas", text: "ann bob 0,5\nbob cy 1,5\n", want: people},
	{name: "bars", text: "ann|bob\nbob|cy\n", want: people},
	{name: "a space after each comma", text: "1, 2\n2, 3\n", want: numbers},
	{name: "Excel's sep line", text: "sep=:\nann:bob\nbob:cy\n", want: people},
	{name: "networkx attributes", text: "ann bob {'a': 1, 'b': 'x y'}\nbob cy {}\n", want: people},
	{name: "optional weights", text: "ann bob\nbob cy 2.5\n", want: people},
	{name: "a column of kinds", text: "ann,bob,friend\nbob,cy,kin\n", want: people},
	{name: "kinds after spaces", text: "ann bob friend\nbob cy kin\n", want: people},
	{name: "dates", text: "ann bob 2024-01-31 10:00\ncy dee 2024-02-01 11:00\nann cy\n", want: "ann>bob | cy>dee | ann>cy"},
	{name: "a weighted ring", text: "1 2 7\n2 3 1\n3 4 2\n4 5 9\n5 1 3\n", want: numbers + " | 3>4 | 4>5 | 5>1"},
	{name: "remarks", text: "ann bob # met at work\nbob cy\n", want: people},
	{name: "a comment among links", text: "1 2\n#7 8\n2 3\n", want: numbers, note: "line 2"},
	{name: "code fence", text: "```csv\n1,2\n2,3\n```\n", want: numbers},
	{name: "empty margins", text: ",,,\n,ann,bob,\n,bob,cy,\n,,,\n", want: people},

	// Names.
	{name: "quotes", text: `"Lee, ""A""",bob` + "\nbob,\"two\nlines\"\n", want: "Lee, \"A\">bob | bob>two\nlines"},
	{name: "quotes and spaces", text: `"a b" 'c d'` + "\n" + `'c d' "e \"f\" g"` + "\n", want: `a b>c d | c d>e "f" g`},
	{name: "quotes within names", text: "\"Big\" Joe,'t Hooft\n't Hooft,O'Neil\n", want: `"Big" Joe>'t Hooft | 't Hooft>O'Neil`},
	{name: "invisible differences", text: "Zo\u00eb A,bob\n\ufeffZoe\u0308\u00a0A ,cy\n", want: "Zoë A>bob | Zoë A>cy"},
	{name: "lookalikes", text: "ann,bob\nbob,Ann\n", want: "ann>bob | bob>Ann", note: `"Ann" and "ann"`},
	{name: "leading zeros", text: "7 8\n8 007\n", want: "7>8 | 8>007", note: "look alike"},
	{name: "floats", text: "1.0,2\n2.000e+00,1e+05\n", want: "1>2 | 2>100000"},
	{name: "fractions", text: "1.10 1.1\n1.1 2.0\n", want: "1.10>1.1 | 1.1>2.0"},
	{name: "hashtags", text: "#go,#rust\nann,#go\n", want: "#go>#rust | ann>#go"},
	{name: "only hashtags", text: "#go #rust\n#rust #c\n", want: "#go>#rust | #rust>#c"},
	{name: "quoted text among numbers", text: "1,2\n2,3\n3,\"x\"\n", want: numbers + " | 3>x"},

	// Cells that hold several names, or none.
	{name: "lists", text: "ann,\"bob, cy\"\nbob,cy\ncy,\n", want: "ann>bob | ann>cy | bob>cy"},
	{name: "Python's lists", text: "user,friends\nann,\"['bob', 'cy']\"\nbob,['cy']\ncy,[]\n", want: "ann>bob | ann>cy | bob>cy"},
	{name: "lists after a colon", text: "1: 2 3\n2: 3\n3:\n", want: "1>2 | 1>3 | 2>3"},
	{name: "lists first", text: "friends,user\n\"bob, cy\",ann\ncy,bob\n", want: "ann>bob | ann>cy | bob>cy"},
	{name: "--lists", text: "user,friends\nann,x/y\n", options: Options{Lists: "/"}, want: "ann>x | ann>y"},
	{name: "--lists none", text: "ann,\"bob, cy\"\nbob,cy\ncy,ann\n", options: Options{Lists: "none"}, want: "ann>bob, cy | bob>cy | cy>ann"},
	{name: "a comma in a name", text: "user,friend\nann,\"Lee, A\"\nbob,\"Wu, C\"\n", want: "ann>Lee, A | bob>Wu, C"},
	{name: "missing values", text: "from,to\nann,bob\nbob,cy\ndee,NA\nNULL,ann\n", want: people + " | dee", note: "2 rows"},
	{name: "a quoted NA", text: "ann,bob\nbob,\"NA\"\n", want: "ann>bob | bob>NA", note: "--missing 'NA'"},
	{name: "Namibia", text: "ZA,NA\nNA,BW\n", want: "ZA>NA | NA>BW"},
	{name: "--missing none", text: "void,null\nnull,nil\n", options: Options{Missing: "none"}, want: "void>null | null>nil"},
	{name: "--missing", text: "1,2\n2,3\n3,-99\n", options: Options{Missing: "-99"}, want: numbers, note: "line 3"},
	{name: "a rule in cells", text: "from,to\n---,\"---\"\nann,bob\nbob,cy\n", want: people},
	{name: "psql", text: " src | dst\n-----+-----\n ann | bob\n bob | cy\n(2 rows)\n", want: people},
	{name: "MySQL", text: "+-----+-----+\n| src | dst |\n+-----+-----+\n| ann | bob |\n| bob | cy  |\n+-----+-----+\n", want: people},
	{name: "ids in a spreadsheet's notation", text: "1.23457E+11,1.23458E+11\n", err: "rounded"},
	{name: "one rounded id", text: "ann,bob\nbob,1.2E+17\n", want: "ann>bob | bob>1.2E+17", note: "rounded"},
	{name: "a guarded formula", text: "source,target\n'=1+1,'@bob\n", want: "=1+1>@bob"},
	{name: "several columns of friends", text: "name,age,f1,f2\nann,9,bob,cy\nbob,8,cy,\n", options: Options{Columns: "name,f1,f2"}, want: "ann>bob | ann>cy | bob>cy"},

	// Headers and titles.
	{name: "header", text: "Source,Target,Weight\nann,bob,1\nbob,cy,\n", want: people},
	{name: "header in any order", text: "Weight;TO;from\n1;bob;ann\n2;cy;bob\n", want: people},
	{name: "header with nouns", text: "id,user_id_1,user_id_2\n8,1,2\n9,2,3\n", want: numbers},
	{name: "header whose words are nodes", text: "from,to\nup,to\nto,from\n", want: "up>to | to>from"},
	{name: "commented header", text: "#source,target\nann,bob\nbob,cy\n", want: people},
	{name: "commented header with the time first", text: "# time, user_a, user_b\n0,1,2\n0,2,3\n", want: numbers},
	{name: "--columns by a commented heading", text: "# wer,wen\n2,1\n3,2\n", options: Options{Columns: "wen,wer"}, want: numbers},
	{name: "a comment that only describes", text: "# format: source target\n1 2 9\n2 3 8\n", want: numbers},
	{name: "header of one word, numbered", text: "hero1,hero2\nann,bob\nbob,cy\n", want: people, note: "read as a header"},
	{name: "a lone pair named like the others", text: "h1,h2\nh3,h4\nh4,h5\n", want: "h1>h2 | h3>h4 | h4>h5", note: "read as a link"},
	{name: "repeated header", text: "u,v\n1,2\nu,v\n2,3\n", want: numbers},
	{name: "Gephi", text: "Source,Target,Type,Id\nann,bob,Undirected,0\nbob,cy,Directed,1\n", want: "ann-bob | bob>cy"},
	{name: "pandas index", text: ",0,1\n0,ann,bob\n1,bob,cy\n", want: people},
	{name: "pandas without headings", text: "0,1\nann,bob\nbob,cy\n", want: people, note: "header"},
	{name: "pandas without headings, above numbers", text: "0,1\n1,2\n2,3\n", want: "0>1 | " + numbers, note: "--header yes"},
	{name: "the same with --header yes", text: "0,1\n1,2\n2,3\n", options: Options{Header: "yes"}, want: numbers},
	{name: "the link 0 1 below a comment", text: "# SNAP\n0\t1\n1\t2\n2\t3\n", want: "0>1 | " + numbers},
	{name: "R row names", text: "\"from\" \"to\"\n\"1\" \"ann\" \"bob\"\n\"2\" \"bob\" \"cy\"\n", want: people},
	{name: "unusual header above numbers", text: "wer,wen\n1,2\n2,3\n", want: numbers, note: "header"},
	{name: "unusual header above weights", text: "wer,wen,oft\nann,bob,1\nbob,cy,2\n", want: people, note: "header"},
	{name: "header of nouns", text: "person,knows\nann,bob\nbob,cy\n", want: people, note: "header"},
	{name: "links that read like a header", text: "node1 node2\nnode2 node3\n", want: "node1>node2 | node2>node3"},
	{name: "title", text: "Links from Ann to Cy\n1 2\n2 3\n", want: numbers, note: "title"},
	{name: "title above a header", text: "Friends, 2024\n\nsource,target\nann,bob\nbob,cy\n", want: people, note: "title"},
	{name: "title above names", text: "Our club\nann,bob\nbob,cy\n", want: people, note: "title"},
	{name: "title set off", text: "Our club\n\nann bob\nbob cy\n", want: people, note: "title"},
	{name: "size line", text: "3 3 2\n1 2\n2 3\n", want: numbers, note: "count"},
	{name: "a lone pair in a short list", text: "x y\nann bob\nbob cy\n", want: "x>y | " + people, note: "--header yes"},

	// Doubts, and the flags that settle them.
	{name: "header or link", text: "wer,wen\n" + chain(30), err: "line 1…--header yes"},
	{name: "--header yes", text: "wer,wen\nann,bob\nbob,cy\n", options: Options{Header: "yes"}, want: people},
	{name: "--header no", text: "source,target\nann,bob\n", options: Options{Header: "no"}, want: "source>target | ann>bob"},
	{name: "counts or link", text: "3 2\n1 2\n2 3\n", err: "line 1…--header"},
	{name: "two delimiters", text: "a,b;c\nd,e;f\n", err: "--delimiter"},
	{name: "a wrong --delimiter", text: "1 2\n2 3\n", options: Options{Delimiter: "::"}, err: `--delimiter "::" splits no line`},
	{name: "a wrong --delimiter by name", text: "a,b\nb,c\n", options: Options{Delimiter: "space"}, err: `--delimiter "space" splits no line`},
	{name: "a wrong --delimiter for lists", text: "a,b,c\nb,c\n", options: Options{Format: "adjlist", Delimiter: "tab"}, err: "splits no line"},
	{name: "a right --delimiter and one name", text: "1\t2\n3\n4\t5\n", options: Options{Delimiter: "space"}, err: "line 2…two names"},
	{name: "--delimiter", text: "a,b;c\nc;f\n", options: Options{Delimiter: ";"}, want: "a,b>c | c>f"},
	{name: "row numbers", text: "0,7,8\n1,8,9\n2,9,4\n3,7,9\n4,4,7\n", want: "7>8 | 8>9 | 9>4 | 7>9 | 4>7"},
	{name: "a few row numbers", text: "0,7,8\n1,8,9\n2,9,4\n", want: "0>7 | 1>8 | 2>9", note: "--columns 2,3"},
	{name: "contacts with the time first", text: "20 7 8\n40 8 9\n40 9 4\n60 5 9\n80 4 7\n100 8 5\n", want: "7>8 | 8>9 | 9>4 | 5>9 | 4>7 | 8>5", note: "--columns 1,2"},
	{name: "weights as small as the names", text: "1 3 2\n2 1 3\n3 5 1\n4 2 5\n5 4 4\n5 1 1\n", want: "1>3 | 2>1 | 3>5 | 4>2 | 5>4 | 5>1"},
	{name: "weighted links in order of their second end", text: "9 1 2\n7 2 1\n8 3 4\n6 4 3\n10 5 1\n", want: "9>1 | 7>2 | 8>3 | 6>4 | 10>5", note: "--columns 2,3"},
	{name: "comment or header", text: "# links from to\n1 2 7\n2 3 9\n", err: "line 1…--columns 2,3"},
	{name: "an emptied first column", text: ",bob,1\n,cy,2\n", want: "bob>1 | cy>2", note: "column 1 holds no names"},
	{name: "relation in the middle", text: "ann knows bob\nbob knows cy\n", want: people},
	{name: "arrows", text: "1 -> 2\n3 -> 4\n", want: "1>2 | 3>4"},
	{name: "--columns by number", text: "ann knows bob\nbob knows cy\n", options: Options{Columns: "1,3"}, want: people},
	{name: "--columns by heading", text: "n,Wen,Wer\n1,bob,ann\n2,cy,bob\n", options: Options{Columns: "wer,wen"}, want: people},
	{name: "--columns not there", text: "a,b\n1,2\n", options: Options{Columns: "x,y"}, err: "no row…--columns"},
	{name: "--columns malformed", text: "1,2\n", options: Options{Columns: "0,1"}, err: "two different"},
	{name: "comment or link", text: "ann,bob\n#cy,bob\nbob,dee\n", err: "line 2…--comments"},
	{name: "--comments none", text: "ann,bob\n#cy,bob\n", options: Options{Comments: "none"}, want: "ann>bob | #cy>bob"},
	{name: "--comments", text: "; made by hand\n1 2\n2 3\n", options: Options{Comments: ";"}, want: numbers},
	{name: "--skip-lines", text: "9\n1 2\n2 3\n", options: Options{SkipLines: 1}, want: numbers},
	{name: "METIS or links", text: "3 3\n2 3\n1 3\n1 2\n", err: "--format metis"},
	{name: "adjacency list", text: "1 2 3 4 5\n2 3\n3 4\n", err: "line 1…--format adjlist"},
	{name: "adjacency matrix", text: "0 1 1\n1 0 0\n1 0 0\n", err: "adjacency matrix"},
	{name: "labelled matrix", text: ",a,b\na,0,1\nb,1,0\n", err: "adjacency matrix"},
	{name: "table of nodes", text: "Id,Label\n1,ann\n2,bob\n", err: "table of nodes"},
	{name: "no target column", text: "Source,Weight\nann,1\nbob,2\n", err: "not the names of two nodes"},
	{name: "tuples", text: "(1, 2)\n(2, 3)\n", err: "line 1…brackets"},

	// Broken files.
	{name: "empty", text: " \n\n", err: "empty"},
	{name: "only comments", text: "# nothing\n", err: "no links"},
	{name: "only a header", text: "source,target\n", err: "no links"},
	{name: "one name", text: "1 2\n\n3\n4 5\n", err: "line 3…two names"},
	{name: "one name first", text: "1\n1 2\n2 3\n", err: "line 1…two names…--skip-lines 1"},
	{name: "one name last", text: "ann,bob\nbob,cy\ncy", err: "line 3…two names"},
	{name: "one name far down", text: chain(2000) + "p7\n" + chain(5), err: "line 2001"},
	{name: "empty cell", text: "1\t2\t9\n2\t\t9\n3\t4\t9\n", want: "1>2 | 3>4", note: "line 2"},
	{name: "spreadsheet error", text: "u,v\n#DIV/0!,2\n2,3\n", want: "2>3", note: "line 2"},
	{name: "the same in a column that is not read", text: "n,u,v\n#N/A,1,2\n8,2,3\n", want: numbers},
	{name: "text among numbers", text: "1 2\n2 3\nfoo bar\n3 4\n", err: "line 3…--columns 1,2"},
	{name: "text in KONECT", text: "% sym unweighted\n1 2\n2 3\nfoo bar\n3 4\n4 5\n", err: "line 4"},
	{name: "text in the first link", text: "x,2\n2,3\n3,4\n", err: "line 1…--skip-lines 1"},
	{name: "prose among names", text: "ann bob\nbob cy\nthis is broken\ncy ann\n", err: "line 3…quotes"},
	{name: "unquoted full names", text: "Ann Lee Bob Kim\nBob Kim Cy Wu\n", err: "--columns"},
	{name: "prose", text: "This is not a graph at all.\n", err: "line 1"},
	{name: "joined lines", text: "1 2\n2 3 3 4\n4 5\n", err: "line 2"},
	{name: "unquoted comma", text: "source,target\nann,bob\nLee, A,bob\nbob,cy\n", err: "line 3…quotes"},
	{name: "unclosed quote", text: "ann,bob\nbob,cy\n\"cy,dee\ndee,ann\n", err: "line 3…never closed"},
	{name: "totals", text: "ann,bob\nbob,cy\nTotal,2\n", err: "line 3…totals"},
	{name: "totals beside an empty cell", text: "u,v,n\nann,bob,1\nTotal,,1\n", err: "line 3…totals"},
	{name: "only a period", text: "who,start,end\nann,10:00,10:05\nbob,10:10,10:15\n" + strings.Repeat("cy,11:00,11:30\n", 3), err: "not the names"},
	{name: "long name", text: "a " + strings.Repeat("b", 2000), err: "limit of 1024"},
	{name: "web page", text: "<!DOCTYPE html>\n<html><body>404</body></html>", err: "web page"},
	{name: "DIMACS", text: "c note\np edge 3 2\ne 1 2\ne 2 3\n", err: "DIMACS"},
	{name: "TGF", text: "1 ann\n2 bob\n#\n1 2\n", err: "Trivial Graph"},
	{name: "YAML", text: "ann:\n  - bob\n", err: "YAML"},
	{name: "GDF", text: "nodedef>name VARCHAR,label VARCHAR\na,b\n", err: "GDF"},
	{name: "unknown format", text: "1 2\n", options: Options{Format: "xls"}, err: "--format one of"},
}

func TestEdgeList(t *testing.T) { check(t, "edgelist", edgeLists) }
func FuzzEdgeList(f *testing.F) { fuzz(f, "edgelist", edgeLists) }

// It is no example above, since those seed the fuzzer.
func TestALongLineIsRefused(t *testing.T) {
	check(t, "edgelist", []example{{text: "1 2\n" + strings.Repeat("1 ", maxLine), err: "line 2…limit of 4 MiB"}})
}

var lglFiles = []example{
	{name: "by content", text: "# ann\nbob\ncy 0.5\n# bob\ncy\n# dee\n", want: "ann-bob | ann-cy | bob-cy | dee"},
	{name: "by its name", text: "# 1\n2 7\n", options: Options{FileName: "g.lgl"}, want: "1-2"},
	{name: "a friend of nobody", text: "bob\n", options: Options{Format: "lgl"}, err: "line 1"},
}

func TestLGL(t *testing.T) { check(t, "lgl", lglFiles) }
func FuzzLGL(f *testing.F) { fuzz(f, "lgl", lglFiles) }

var transposedLists = []example{
	{name: "refused unasked", text: "1 2 3 4\n2 3 4 1\n", err: "--format transposed"},
	{name: "numpy", text: "1.0e+00 2.0e+00\n2.0e+00 3.0e+00\n", options: Options{Format: "transposed"}, want: numbers},
	{name: "labelled rows", text: "source,ann,bob\ntarget,bob,cy\n", options: Options{Format: "transposed"}, want: people},
	{name: "uneven", text: "1 2 3\n2 3\n", options: Options{Format: "transposed"}, err: "equal length"},
}

func TestTransposed(t *testing.T) { check(t, "transposed", transposedLists) }
func FuzzTransposed(f *testing.F) { fuzz(f, "transposed", transposedLists) }

const networkxBanner = "#script.py\n# GMT Mon Jan  1 00:00:00 2024\n# \n"

var adjacencyLists = []example{
	{name: "on request", text: "a: b c\nb: c\nd:\n", options: Options{Format: "adjlist"}, want: "a>b | a>c | b>c | d"},
	{name: "networkx", text: networkxBanner + "0 1 2\n1\n2\n", want: "0>1 | 0>2"},
	{name: "names with spaces", text: networkxBanner + "Ann Lee Bob\nBob\n", err: "spaces"},
	{name: "commas", text: "Ann Lee,Bo,NA\nBo,Ann Lee\n", options: Options{Format: "adjlist"}, want: "Ann Lee>Bo | Bo>Ann Lee", note: "--missing"},
	{name: "multiline", text: networkxBanner + "0 1\n1 {}\n1 0\n", err: "multiline"},
}

func TestAdjacencyList(t *testing.T) { check(t, "adjlist", adjacencyLists) }
func FuzzAdjacencyList(f *testing.F) { fuzz(f, "adjlist", adjacencyLists) }
