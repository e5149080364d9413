package format

import (
	"regexp"
	"strings"
)

// spaces as a delimiter stands for any run of spaces and tabs.
const spaces = " "

// row is a line of a table, or several if a quoted field spans them.
type row struct {
	at     int
	fields []string // trimmed, and without empty ones at the end
	cells  int      // counts the empty ones too
	quoted uint64   // a bit for each of the first fields
	// attributes is set if a networkx dictionary such as {'weight': 2} was cut from the end.
	attributes bool
}

func (r row) field(column int) string {
	if column < len(r.fields) {
		return r.fields[column]
	}
	return ""
}

func (r row) anyQuoted() bool          { return r.quoted != 0 }
func (r row) isQuoted(column int) bool { return r.quoted>>column&1 != 0 }

// rowScanner splits a table as RFC 4180 does. Unlike encoding/csv it also splits
// at runs of spaces, and it allocates nothing for a plain row.
type rowScanner struct {
	text      string
	next      int
	delimiter string
	comments  string // the characters that start a comment line
	// onComment, if set, is told where each comment line is.
	onComment func(at int)

	row           // the current one; its fields are reused
	unclosed bool // scanning ended at a quote that is never closed
}

// scan moves to the next row that is neither blank, a comment nor a rule.
func (s *rowScanner) scan() bool {
	for s.next < len(s.text) && !s.unclosed {
		s.row = row{at: s.next, fields: s.fields[:0]}
		s.skipPadding()
		if s.next < len(s.text) && strings.IndexByte(s.comments, s.text[s.next]) >= 0 && !spreadsheetError.MatchString(s.text[s.next:s.lineEnd()]) {
			if s.onComment != nil {
				s.onComment(s.at)
			}
			s.next = s.lineEnd() + 1
			continue
		}
		if s.atRule() {
			s.next = s.lineEnd() + 1
			continue
		}
		for more := true; more && !s.unclosed; {
			more = s.scanField()
		}
		s.cells = len(s.fields)
		for len(s.fields) > 0 && s.fields[len(s.fields)-1] == "" {
			s.fields = s.fields[:len(s.fields)-1]
		}
		if len(s.fields) > 0 {
			return !s.unclosed
		}
	}
	return false
}

// spreadsheetError matches a cell such as #N/A or #DIV/0!, which starts no comment.
var spreadsheetError = regexp.MustCompile(`^#(N/A|[A-Z/0]+[!?])([,;|\s]|$)`)

// rule matches the lines that Markdown and database shells draw in a table, and psql's count below it.
var rule = regexp.MustCompile(`^([-=+:| \t,;]*(--|==|\|[ :]*-[ :]*\|)[-=+:| \t,;]*|\(\d+ rows?\)\s*)$`)

func (s *rowScanner) atRule() bool {
	if s.next+1 >= len(s.text) {
		return false
	}
	switch s.text[s.next] {
	case '-', '=', '+', ':', '|', '(':
		return rule.MatchString(s.text[s.next:s.lineEnd()])
	}
	return false
}

func (s *rowScanner) lineEnd() int {
	if length := strings.IndexByte(s.text[s.next:], '\n'); length >= 0 {
		return s.next + length
	}
	return len(s.text)
}

func (s *rowScanner) skipPadding() {
	for s.next < len(s.text) && (s.text[s.next] == ' ' || s.text[s.next] == '\t' && s.delimiter != "\t") {
		s.next++
	}
}

// ends reports whether a field ends at this offset.
func (s *rowScanner) ends(at int) bool {
	if at >= len(s.text) {
		return true
	}
	c := s.text[at]
	return c == '\n' || c == s.delimiter[0] && (len(s.delimiter) == 1 || s.atLongDelimiter(at)) || c == '\t' && s.delimiter == spaces
}

// atLongDelimiter allows for a line that has lost its last space, as "ann:" has.
func (s *rowScanner) atLongDelimiter(at int) bool {
	rest, found := strings.CutPrefix(s.text[at:], strings.TrimRight(s.delimiter, " "))
	return found && (rest == "" || rest[0] == '\n' || strings.HasPrefix(s.text[at:], s.delimiter))
}

// scanField adds a field to the row, and reports whether another follows.
func (s *rowScanner) scanField() bool {
	s.skipPadding()
	if s.next < len(s.text) && s.atRemark() {
		s.next = s.lineEnd() + 1
		return false
	}
	field, quoted := s.scanQuoted()
	if !quoted {
		from := s.next
		for !s.ends(s.next) {
			s.next++
		}
		field = s.text[from:s.next]
	}
	if quoted {
		s.quoted |= 1 << len(s.fields)
	}
	s.fields = append(s.fields, tidy(field))
	if s.next++; s.next > len(s.text) || s.text[s.next-1] == '\n' {
		return false
	}
	for rest := len(s.delimiter) - 1; rest > 0 && s.next < len(s.text) && s.text[s.next] != '\n'; rest-- {
		s.next++
	}
	return true
}

// atRemark reports whether the rest of a link's line is attributes or a comment.
func (s *rowScanner) atRemark() bool {
	if c := s.text[s.next]; len(s.fields) < 2 || c != '{' && c != '#' {
		return false
	}
	rest := s.text[s.next:]
	s.attributes = strings.HasPrefix(rest, "{}") || strings.HasPrefix(rest, "{'")
	return s.attributes || s.delimiter == spaces && rest[0] == '#' && strings.Contains(s.comments, "#")
}

// scanQuoted reads a field that is wholly within quotes. Quotes around a part
// of a field, and an apostrophe that nothing closes, belong to the text.
func (s *rowScanner) scanQuoted() (field string, quoted bool) {
	if s.next >= len(s.text) || s.text[s.next] != '"' && s.text[s.next] != '\'' {
		return "", false
	}
	from, mark := s.next, s.text[s.next:s.next+1]
	spansLines := false
	for at := from + 1; at < len(s.text); at++ {
		switch c := s.text[at]; {
		case mark == "'" && (c == '\n' || at > from+maxName):
			return "", false
		case c == '\n':
			spansLines = true
		case c != mark[0]:
		case strings.HasPrefix(s.text[at+1:], mark) && (s.text[at-1] != '\\' || !s.ends(at+2) || s.delimiter != spaces):
			at++
		case s.closesAt(at):
			field = strings.ReplaceAll(s.text[from+1:at], mark+mark, mark)
			if s.delimiter == spaces {
				field = strings.ReplaceAll(field, `\`+mark, mark)
			}
			return field, true
		case s.text[at-1] != '\\':
			s.unclosed = spansLines
			return "", false
		}
	}
	s.unclosed = mark == `"`
	return "", false
}

// closesAt moves to the end of the field, if nothing but padding follows the quote.
func (s *rowScanner) closesAt(quote int) bool {
	end := quote + 1
	if s.delimiter == spaces && s.text[quote-1] == '\\' && !strings.HasPrefix(s.text[end:], "\n") {
		return false
	}
	for !s.ends(end) && s.text[end] == ' ' {
		end++
	}
	if !s.ends(end) {
		return false
	}
	s.next = end
	return true
}
