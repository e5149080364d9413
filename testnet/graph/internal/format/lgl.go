package format

import "regexp"

var lglNode = regexp.MustCompile(`^# \S+\s*$`)

// parseLGL reads "# name", and below it a line for each friend, perhaps with a weight.
func parseLGL(d *document) error {
	var index nameIndex
	node := int32(-1)
	for at, words := range d.words(d.start) {
		name := tidy(words[0])
		if name == "#" && len(words) == 2 {
			name = tidy(words[1])
		}
		switch {
		case len(words) > 2 || name == "" || node < 0 && words[0] != "#":
			return d.errorAt(at, "%s is neither '# name' nor a friend below one, as LGL needs", d.quoteLine(at))
		case words[0] == "#":
			node = index.node(name)
		default:
			d.link(node, index.node(name), true)
		}
	}
	d.parsed.Names = index.names
	return nil
}

// isLGL tells the format from an edge list with comments, whose second column holds names.
func (d *document) isLGL() bool {
	if d.extension() == ".lgl" {
		return true
	}
	if first, _ := d.lineAt(d.start); len(first) > maxName || !lglNode.MatchString(first) || d.Columns != "" || d.checkLineLengths() != nil {
		return false
	}
	var nodes, friends, unlinked int
	for _, words := range d.words(d.start) {
		_, whole := withoutPoint(words[len(words)-1])
		switch {
		case len(words) > 2 || len(words) == 2 && words[0] != "#" && !isNumber(words[1]):
			return false
		case words[0] == "#":
			nodes++
		case len(words) == 1 && !hasDelimiter(row{fields: words}), len(words) == 2 && !whole:
			unlinked++
			fallthrough
		default:
			friends++
		}
		if friends > sampleRows {
			break
		}
	}
	return nodes > 1 && 2*unlinked > friends
}
