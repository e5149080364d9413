package format

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// metisOrEdgeList tells apart the two formats that are bare numbers. Only a file
// whose counts add up and whose every link is listed at both ends is METIS.
func (d *document) metisOrEdgeList() (string, error) {
	if d.Columns != "" || d.Delimiter != "" || d.Header != "" {
		return "edgelist", nil
	}
	named := d.extension() == ".graph" || d.extension() == ".metis"
	if err := d.checkLineLengths(); err != nil && !named {
		return "", err
	}
	trial := *d
	err := parseMETIS(&trial)
	switch {
	case err != nil && (!named || errors.Is(err, errNoMETISHeader) || d.evenRows()):
		return "edgelist", nil
	case err == nil && !named && d.evenRows():
		return "", errors.New("the file is valid both as METIS and as an edge list; give --format metis or --format edgelist")
	}
	return "metis", nil
}

// evenRows reports whether all lines have equally many words.
func (d *document) evenRows() bool {
	width := 0
	for _, words := range d.words(d.start) {
		if width = cmp.Or(width, len(words)); width != len(words) {
			return false
		}
	}
	return true
}

var errNoMETISHeader = errors.New("a METIS file starts with its numbers of nodes and links")

// metisHeader is the first line: "nodes links [fmt [ncon]]".
type metisHeader struct {
	at, nodes, links int
	// A node's line starts with lead numbers of its own, then has stride for each friend.
	lead, stride int
}

func (d *document) readMETISHeader() (metisHeader, error) {
	for at, words := range d.words(d.start) {
		numbers := wholeNumbers(words)
		if len(numbers) < 2 || len(numbers) > 4 {
			break
		}
		numbers = append(numbers, 0, 0)
		sized, weighted, linkWeights := numbers[2]/100, numbers[2]/10%10, numbers[2]%10
		if max(sized, weighted, linkWeights) > 1 {
			break
		}
		return metisHeader{at, numbers[0], numbers[1], sized + weighted*max(1, numbers[3]), 1 + linkWeights}, nil
	}
	return metisHeader{}, errNoMETISHeader
}

// parseMETIS reads a line of friends for each node. A blank line is a node without any.
func parseMETIS(d *document) error {
	header, err := d.readMETISHeader()
	if err != nil {
		return err
	}
	_, body := d.lineAt(header.at)
	// Blank lines beyond the number of nodes can only be padding.
	filled := 0
	for range d.words(body) {
		if filled++; filled > header.nodes {
			break
		}
	}
	var forth, back []Link
	node := 0
	for at, line := range d.lines(body) {
		words := strings.Fields(line)
		if len(words) == 0 && (filled == header.nodes || node >= header.nodes) || len(words) > 0 && words[0][0] == '%' {
			continue
		}
		if node == header.nodes {
			return d.errorAt(at, "more lines follow than the %d nodes that the METIS header promises", header.nodes)
		}
		if len(words) < header.lead || (len(words)-header.lead)%header.stride != 0 {
			return d.errorAt(at, "a weight is missing that the METIS header promises")
		}
		for i := header.lead; i < len(words); i += header.stride {
			friend, err := d.numbered(at, words[i], min(header.nodes, MaxNodes))
			if err != nil {
				return err
			}
			if int(friend) >= node {
				forth = append(forth, Link{int32(node), friend})
			}
			if int(friend) <= node {
				back = append(back, Link{friend, int32(node)})
			}
		}
		node++
	}
	if len(forth) != header.links || len(back) != header.links {
		return d.errorAt(header.at, "the METIS header promises %d links, each listed at both ends, and %d ends follow", header.links, len(forth)+len(back))
	}
	if err := checkBothEnds(forth, back); err != nil {
		return err
	}
	d.parsed.Edges = forth
	return d.numberNodes(header.at, header.nodes)
}

func checkBothEnds(forth, back []Link) error {
	order := func(a, b Link) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) }
	slices.SortFunc(forth, order)
	slices.SortFunc(back, order)
	for i := range forth {
		if forth[i] != back[i] {
			lone := slices.MinFunc([]Link{forth[i], back[i]}, order)
			return fmt.Errorf("the link between nodes %d and %d is listed at one end only, and METIS needs both", lone[0]+1, lone[1]+1)
		}
	}
	return nil
}
