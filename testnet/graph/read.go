package graph

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/hedgerow-net/hedgerow/testnet/graph/internal/format"
	"github.com/hedgerow-net/hedgerow/testnet/graph/internal/unpack"
)

// ReadOptions settle what a file leaves open. The zero value detects everything.
// Errors name each option by its command-line flag.
type ReadOptions struct {
	// Format is one of Formats.
	Format string
	// Member is the file to read in an archive.
	Member string
	// Encoding is a name such as "windows-1251". A byte-order mark overrides it.
	Encoding string
	// SkipLines is the number of lines to ignore at the top.
	SkipLines int
	// Mutual keeps only the links that hold in both directions.
	Mutual bool
	// IDs names nodes by their ids even if each has a label of its own.
	IDs bool

	// Delimiter separates an edge list's columns: signs such as ";", "tab" or "space".
	Delimiter string
	// Columns gives a link's two ends, by number or heading: "2,3" or "from,to".
	// Further columns hold more friends of the first, as in a survey.
	Columns string
	// Header is "yes" or "no": whether the first row heads the columns.
	Header string
	// Comments holds the characters that start a comment line, or is "none".
	Comments string
	// Lists separates the friends within one cell: a sign such as ";", "space" or "none".
	Lists string
	// Missing holds the words that stand for an empty cell, as in "NA,-99", or is "none".
	Missing string
}

// Report says how a file was read.
type Report struct {
	Format   string `json:"format"`
	Encoding string `json:"encoding"`
	// Containers lists compression and archives, outermost first.
	Containers []string `json:"containers,omitempty"`
	Member     string   `json:"member,omitempty"`
	// Columns tells which columns of a table were taken, with a link as an example. Show it to the user.
	Columns string `json:"columns,omitempty"`
	// Records counts the links as the file gives them. Each is kept or dropped.
	Records int     `json:"records"`
	Dropped Dropped `json:"dropped"`
	// Notes tell what was skipped or assumed. Show them to the user.
	Notes []string `json:"notes,omitempty"`
}

// Dropped counts the records that made no link.
type Dropped struct {
	Loops int `json:"loops"`
	// Repeats give a link again, in either direction.
	Repeats int `json:"repeats"`
	// OneWay records have no reverse, and are dropped only under Mutual.
	OneWay int `json:"one_way"`
}

// Formats lists the formats that can be read.
func Formats() []string { return format.Names() }

// ReadFile reads the whole graph in a file, with all its components.
func ReadFile(path string, options ReadOptions) (*Graph, Report, error) {
	file, err := os.Open(path)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, Report{}, fmt.Errorf("%s: %w; give the path of a graph file, or - for standard input", path, failure.Err)
	}
	defer file.Close()
	switch info, err := file.Stat(); {
	case err != nil:
		return nil, Report{}, err
	case info.IsDir():
		return nil, Report{}, fmt.Errorf("%s is a folder; give the graph file in it", path)
	case info.Size() > unpack.MaxBytes:
		return nil, Report{}, fmt.Errorf("%s: %w", path, unpack.ErrTooLarge)
	}
	return Read(file, path, options)
}

// Read is ReadFile for a stream. The name is for messages.
func Read(source io.Reader, name string, options ReadOptions) (*Graph, Report, error) {
	file, err := unpack.Open(source, options.Member)
	if err != nil {
		return nil, Report{}, fmt.Errorf("%s: %w", name, err)
	}
	g, report, err := parse(file, name, options)
	switch {
	case err != nil && file.Member != "":
		err = fmt.Errorf("%s, member %q: %w", name, file.Member, err)
	case err != nil:
		err = fmt.Errorf("%s: %w", name, err)
	}
	return g, report, err
}

func parse(file unpack.File, name string, options ReadOptions) (*Graph, Report, error) {
	text, err := unpack.Decode(file.Data, options.Encoding)
	if err != nil {
		return nil, Report{}, err
	}
	parsed, err := format.Parse(text.Content, format.Options{
		Format: options.Format, Delimiter: options.Delimiter, Columns: options.Columns, Header: options.Header,
		Comments: options.Comments, Lists: options.Lists, Missing: options.Missing, SkipLines: options.SkipLines, IDs: options.IDs,
		FileName: strings.TrimSuffix(strings.TrimSuffix(cmp.Or(file.Member, name), ".gz"), ".bz2"),
	})
	if err != nil && text.GuessedAt > 0 {
		err = fmt.Errorf("%w (the file is not UTF-8, so it may also need --encoding)", err)
	}
	if err != nil {
		return nil, Report{}, err
	}
	report := Report{Format: parsed.Format, Encoding: text.Encoding, Containers: file.Layers, Member: file.Member, Columns: parsed.Columns, Notes: parsed.Notes}
	if text.GuessedAt > 0 {
		report.Notes = append(report.Notes, fmt.Sprintf("line %d is not UTF-8, so the code page %s was assumed; if names look wrong, give --encoding", text.GuessedAt, text.Encoding))
	}
	g, err := build(parsed, options.Mutual, &report)
	return g, report, err
}

// build makes the graph, and accounts in the report for every record.
func build(parsed format.Parsed, mutual bool, report *Report) (*Graph, error) {
	report.Records = len(parsed.Edges) + len(parsed.Arcs)
	if mutual && len(parsed.Arcs) == 0 {
		report.Notes = append(report.Notes, "the file declares its links undirected, so --mutual keeps them all")
	} else if mutual {
		parsed.Arcs = reciprocated(parsed.Arcs)
	}
	links := parsed.Arcs
	if len(parsed.Edges) > 0 {
		links = append(parsed.Edges, links...)
	}
	g := New(parsed.Names, links)
	dropped := &report.Dropped
	for _, link := range links {
		if link[0] == link[1] {
			dropped.Loops++
		}
	}
	dropped.OneWay, dropped.Repeats = report.Records-len(links), len(links)-dropped.Loops-g.Links()
	switch {
	case g.Links() > 0:
		return g, nil
	case dropped.OneWay > 0:
		return nil, errors.New("no link is given in both directions; leave out --mutual")
	}
	return nil, errors.New("every link joins a node to itself; a graph needs one between two nodes")
}

// reciprocated keeps the arcs whose reverse is given too.
func reciprocated(arcs []Link) []Link {
	key := func(from, to Node) uint64 { return uint64(from)<<32 | uint64(to) }
	given := make([]uint64, len(arcs))
	for i, arc := range arcs {
		given[i] = key(arc[0], arc[1])
	}
	slices.Sort(given)
	return slices.DeleteFunc(arcs, func(arc Link) bool {
		_, found := slices.BinarySearch(given, key(arc[1], arc[0]))
		return !found
	})
}
