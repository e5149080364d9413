package format

import (
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// element is an XML start tag and its place.
type element struct {
	xml.StartElement
	at int
}

func (e element) attribute(name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name && a.Name.Space == "" {
			return a.Value
		}
	}
	return ""
}

// xmlReader is what GraphML and GEXF each make of the elements. path lists the
// open ones, the current one last.
type xmlReader interface {
	open(path []element) error
	characters(path []element, text []byte)
}

// walkXML streams the document through a reader. It fetches and expands nothing
// that a DOCTYPE declares.
func (d *document) walkXML(reader xmlReader) error {
	d.showControls()
	// The text is decoded already, and encoding/xml would refuse version 1.1.
	start := d.start
	if prolog, _, found := strings.Cut(d.text[start:], "?>"); found && strings.HasPrefix(strings.TrimSpace(prolog), "<?xml") {
		start += len(prolog) + len("?>")
	}
	decoder := xml.NewDecoder(strings.NewReader(d.text[start:]))
	decoder.Entity = xml.HTMLEntity
	var path []element
	for graphs := 0; ; {
		at := start + int(decoder.InputOffset())
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			err = errors.New(syntax.Msg)
		}
		if err != nil {
			return d.errorAt(start+int(decoder.InputOffset()), "the XML is malformed: %.100q", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if path = append(path, element{token, at}); len(path) > maxNesting {
				return d.tooDeep(at)
			}
			if len(path) == 2 && token.Name.Local == "graph" {
				if graphs++; graphs > 1 {
					return d.secondGraph(at)
				}
			}
			if err := reader.open(path); err != nil {
				return err
			}
		case xml.EndElement:
			path = path[:len(path)-1]
		case xml.CharData:
			reader.characters(path, token)
		}
	}
}

var lowReference = regexp.MustCompile(`&#(x0*1?[0-9a-fA-F]|0*[1-3]?[0-9]);`)

// showControls replaces the control characters that XML 1.0 forbids, and that
// scraped profiles have, with Unicode's pictures of them. Names stay distinct.
func (d *document) showControls() {
	picture := func(r rune) rune {
		if r < ' ' && r != '\t' && r != '\n' && r != '\r' {
			return '\u2400' + r
		}
		return r
	}
	body := strings.Map(picture, d.text[d.start:])
	if strings.Contains(body, "&#") {
		body = lowReference.ReplaceAllStringFunc(body, func(reference string) string {
			digits, base := strings.Trim(reference, "&#x;"), 10
			if reference[2] == 'x' {
				base = 16
			}
			if code, _ := strconv.ParseInt(digits, base, 32); picture(rune(code)) != rune(code) {
				return string(picture(rune(code)))
			}
			return reference
		})
	}
	if len(body) != len(d.text)-d.start {
		d.text = d.text[:d.start] + body
	}
}

// within reports whether the current element's parent has this name.
func within(path []element, parent string) bool {
	return len(path) > 1 && path[len(path)-2].Name.Local == parent
}
