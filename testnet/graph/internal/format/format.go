// Package format parses the text of graph files, and tells the formats apart by
// content. Each format has a file of its own. Errors and notes are single lines
// for users, and name the flag that settles a doubt.
package format

import (
	"errors"
	"fmt"
	"path"
	"regexp"
	"strings"
)

// Limits on what a file may describe.
const (
	MaxNodes   = 20_000_000
	MaxLinks   = 200_000_000
	maxNesting = 100
	maxName    = 1024    // bytes
	maxLine    = 4 << 20 // of a table
)

// Options mirror graph.ReadOptions.
type Options struct {
	Format, Delimiter, Columns, Header, Comments, Lists, Missing string
	SkipLines                                                    int
	IDs                                                          bool
	// FileName only breaks ties that the content leaves.
	FileName string
}

// Link joins two nodes, by their places in Parsed.Names.
type Link = [2]int32

// Parsed is a graph as its file gives it, with loops and repeats.
type Parsed struct {
	Format string
	Names  []string
	// Edges are declared to hold both ways. Arcs are all other links.
	Edges, Arcs []Link
	// Columns tells which columns of a table were taken.
	Columns string
	// Notes tell what was skipped or assumed.
	Notes []string
}

// formats lists the parsers. A signature matches from the start of a line;
// formats without one are told apart in detect.
var formats = []struct {
	name      string
	parse     func(*document) error
	signature *regexp.Regexp
}{
	{"edgelist", parseEdgeList, nil},
	{"adjlist", parseAdjacencyList, regexp.MustCompile(`^# GMT \w{3} \w{3} .*\n#`)},
	{"transposed", parseTransposed, nil},
	{"lgl", parseLGL, nil},
	{"metis", parseMETIS, nil},
	{"mtx", parseMatrixMarket, regexp.MustCompile(`(?i)^[ \t]*%+ ?MatrixMarket\s`)},
	{"gml", parseGML, regexp.MustCompile(`(?i)^[ \t]*((creator|version) +("[^"]*"|\S+) +)*graph\s*\[`)},
	{"graphml", parseGraphML, regexp.MustCompile(xmlProlog + `<(\w+:)?graphml[\s>]`)},
	{"gexf", parseGEXF, regexp.MustCompile(xmlProlog + `<(\w+:)?gexf[\s>]`)},
	{"pajek", parsePajek, regexp.MustCompile(`(?i)^[ \t]*\*(vertices|network)\b`)},
	{"dot", parseDOT, regexp.MustCompile(`(?is)^[ \t]*(/\*.*?\*/\s*|//[^\n]*\n\s*)*(strict\s+)?(di)?graph(\s*"[^"]*"|\s+[^\s{]+)?\s*\{\s*[^'\s]`)},
	{"json", parseJSON, regexp.MustCompile(`^[ \t]*(\{\s*["}]|\[\s*[\[\]{])`)},
}

const xmlProlog = `(?s)^[ \t]*((<\?.*?\?>|<!--.*?-->|<!DOCTYPE.*?>)\s*)*`

// foreign lists text formats that we do not read, and might take for an edge list.
var foreign = []struct {
	what      string
	signature *regexp.Regexp
}{
	{"a web page, as a failed download leaves", regexp.MustCompile(`(?i)^\s*<(!doctype html|html)`)},
	{"XML, but neither GraphML nor GEXF", regexp.MustCompile(`^\s*<(\?xml|!--|\w+( \w+=|>\s*<))`)},
	{"in the GDF format", regexp.MustCompile(`(?i)^\s*nodedef>`)},
	{"in UCINET's DL format", regexp.MustCompile(`(?i)^\s*dl[\s,]+n\w?\s*=`)},
	{"in Tulip's format", regexp.MustCompile(`^\s*\(tlp `)},
	{"in LEDA's format", regexp.MustCompile(`^\s*LEDA\.GRAPH`)},
	{"in the DIMACS format", regexp.MustCompile(`^(c( .*)?\n)*p [a-z]+ +\d+ +\d+ *\n[acen]\s`)},
	{"in the Trivial Graph Format", regexp.MustCompile(`^(\d+( [^\d\s].*)?\n)+#\s*\n\d+ \d+`)},
	{"YAML", regexp.MustCompile(`^(---\n)?[^\s#%][^\n,]*:\n *- `)},
	{"in the graph6 or sparse6 format", regexp.MustCompile(`^>>(graph|sparse)6<<`)},
}

// Names lists the formats.
func Names() []string {
	var names []string
	for _, f := range formats {
		names = append(names, f.name)
	}
	return names
}

// Parse reads valid UTF-8 whose lines end in "\n".
func Parse(text string, options Options) (Parsed, error) {
	d := &document{Options: options, text: text}
	d.trim()
	if strings.TrimSpace(d.text[d.start:]) == "" {
		return Parsed{}, errors.New("the file is empty; it needs a line for each link, such as 'alice bob'")
	}
	name, err := d.detect()
	if err != nil {
		return Parsed{}, err
	}
	for _, f := range formats {
		if f.name != name {
			continue
		}
		if err := f.parse(d); err != nil {
			return Parsed{}, err
		}
		d.parsed.Format = name
		return d.finish()
	}
	return Parsed{}, fmt.Errorf("unknown format %q; give --format one of %s", name, strings.Join(Names(), ", "))
}

// trim drops the lines that the user wants skipped, and a Markdown code fence.
func (d *document) trim() {
	for skipped := 0; skipped < d.SkipLines && d.start < len(d.text); skipped++ {
		_, d.start = d.lineAt(d.start)
	}
	const fence = "```"
	if body := strings.TrimSpace(d.text[d.start:]); strings.HasPrefix(body, fence) && strings.HasSuffix(body, "\n"+fence) {
		_, d.start = d.lineAt(d.start + strings.Index(d.text[d.start:], fence))
		d.text = d.text[:strings.LastIndex(d.text, fence)]
	}
}

const (
	// maxTitleLines is how many lines may stand above a graph, besides comments.
	maxTitleLines = 20
	// sniffed is how far a signature may reach.
	sniffed = 16 << 10
)

// preamble matches lines above a graph that are worth no note.
var preamble = regexp.MustCompile(`(?i)^\s*($|[#%]|//|/\*|(creator|version)\s)`)

// detect names the format, and moves the start past any title.
func (d *document) detect() (string, error) {
	var titles []int
	for at, line := range d.lines(d.start) {
		head := d.text[at:min(len(d.text), at+sniffed)]
		for _, f := range formats {
			if f.signature != nil && (d.Format == "" || d.Format == f.name) && f.signature.MatchString(head) {
				d.start = at
				d.noteTitles(titles)
				return f.name, nil
			}
		}
		if !preamble.MatchString(line) {
			titles = append(titles, at)
		}
		if len(titles) > maxTitleLines || at > d.start+4*sniffed || startsWithNumbers(line) {
			break
		}
	}
	if d.Format != "" {
		return d.Format, nil
	}
	for _, f := range foreign {
		if f.signature.MatchString(d.text[d.start:min(len(d.text), d.start+sniffed)]) {
			return "", fmt.Errorf("this is %s; give an edge list or one of the formats that --format lists", f.what)
		}
	}
	if d.isLGL() {
		return "lgl", nil
	}
	return d.metisOrEdgeList()
}

func (d *document) extension() string { return strings.ToLower(path.Ext(d.FileName)) }

func startsWithNumbers(line string) bool {
	words := strings.Fields(line[:min(len(line), maxName)])
	return len(words) >= 2 && isNumber(words[0]) && isNumber(words[1])
}
