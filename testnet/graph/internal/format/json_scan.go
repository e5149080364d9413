package format

import (
	"encoding/json"
	"iter"
	"regexp"
	"strings"
)

// jsonValue is the text of one valid value. It is walked in place, so a graph
// costs no memory beyond its file and its links. encoding/json allocates for
// every token, and refuses the NaN that Python writes.
type jsonValue string

// jsonChecker validates JSON.
type jsonChecker struct {
	*document
	at int
}

// jsonValues checks the syntax and returns the values at the top as if they were one list's items.
func (d *document) jsonValues() (values iter.Seq[jsonValue], count int, err error) {
	c := jsonChecker{d, d.start}
	for ; c.peek() != 0; count++ {
		if err := c.value(1); err != nil {
			return nil, 0, err
		}
	}
	if c.at < len(d.text) {
		return nil, 0, c.unexpected()
	}
	return jsonSequence(d.text[d.start:]), count, nil
}

// peek skips white space, and returns zero at the end.
func (c *jsonChecker) peek() byte {
	for ; c.at < len(c.text); c.at++ {
		if b := c.text[c.at]; b != ' ' && b != '\n' && b != '\t' {
			return b
		}
	}
	return 0
}

func (c *jsonChecker) unexpected() error {
	if c.at >= len(c.text) {
		return c.errorAt(len(c.text)-1, "the JSON ends too early; the file may be cut short")
	}
	return c.errorAt(c.at, "the JSON is malformed at %s", c.quoteLine(c.at))
}

var jsonWord = regexp.MustCompile(`^(true|false|null|NaN|-?Infinity|-?\d+(\.\d+)?([eE][-+]?\d+)?)$`)

func (c *jsonChecker) value(depth int) error {
	switch opener := c.peek(); opener {
	case '{', '[':
		if depth > maxNesting {
			return c.tooDeep(c.at)
		}
		return c.container(opener, depth)
	case '"':
		c.at += jsonStringLength(c.text[c.at:]) // past the end if it is never closed
		if c.at > len(c.text) {
			return c.unexpected()
		}
		return nil
	}
	word := c.text[c.at : c.at+jsonWordLength(c.text[c.at:])]
	digits, fraction, point := strings.Cut(word, ".")
	_, plain := wholeNumber(digits)
	if point && plain {
		_, plain = wholeNumber(fraction)
	}
	if !plain && !jsonWord.MatchString(word) {
		return c.unexpected()
	}
	c.at += len(word)
	return nil
}

func (c *jsonChecker) container(opener byte, depth int) error {
	closer := opener + ('}' - '{')
	if c.at++; c.peek() == closer {
		c.at++
		return nil
	}
	for {
		if opener == '{' {
			if c.peek() != '"' || c.value(depth) != nil || c.peek() != ':' {
				return c.unexpected()
			}
			c.at++
		}
		if err := c.value(depth + 1); err != nil {
			return err
		}
		next := c.peek()
		if next != ',' && next != closer {
			return c.unexpected()
		}
		if c.at++; next == closer {
			return nil
		}
	}
}

func jsonStringLength(text string) int {
	for at := 1; at < len(text); at++ {
		switch text[at] {
		case '\\':
			at++
		case '"':
			return at + 1
		}
	}
	return len(text) + 1
}

func jsonWordLength(text string) int {
	for at := range len(text) {
		switch text[at] {
		case ',', ']', '}', ' ', '\n', '\t', '[', '{', '"', ':':
			return at
		}
	}
	return len(text)
}

// jsonLength measures the valid value that text starts with.
func jsonLength(text string) int {
	if text[0] == '"' {
		return jsonStringLength(text)
	}
	if text[0] != '{' && text[0] != '[' {
		return jsonWordLength(text)
	}
	for at, depth := 0, 0; ; at++ {
		switch text[at] {
		case '"':
			at += jsonStringLength(text[at:]) - 1
		case '{', '[':
			depth++
		case '}', ']':
			if depth--; depth == 0 {
				return at + 1
			}
		}
	}
}

// cutJSON returns the next value, past any separators, or nothing at the end.
func cutJSON(text string) (value jsonValue, rest string) {
	for at := range len(text) {
		if c := text[at]; c > ' ' && c != ',' && c != ':' {
			end := at + jsonLength(text[at:])
			return jsonValue(text[at:end]), text[end:]
		}
	}
	return "", ""
}

func jsonSequence(text string) iter.Seq[jsonValue] {
	return func(yield func(jsonValue) bool) {
		for value, rest := cutJSON(text); value != ""; value, rest = cutJSON(rest) {
			if !yield(value) {
				return
			}
		}
	}
}

func (v jsonValue) isObject() bool { return v != "" && v[0] == '{' }
func (v jsonValue) isList() bool   { return v != "" && v[0] == '[' }

// inside returns what stands between a value's brackets, if it opens with this one.
func (v jsonValue) inside(opener byte) string {
	if v == "" || v[0] != opener {
		return ""
	}
	return string(v[1 : len(v)-1])
}

func (v jsonValue) items() iter.Seq[jsonValue] { return jsonSequence(v.inside('[')) }

func (v jsonValue) firstItems(most int) (items []jsonValue) {
	for item := range v.items() {
		if items = append(items, item); len(items) == most {
			break
		}
	}
	return items
}

// roughLength guesses from the first of a list's items how many there are.
func (v jsonValue) roughLength() int {
	first, _ := cutJSON(v.inside('['))
	if !first.isObject() && !first.isList() {
		return 0
	}
	const shortest = len(`[1,2],`)
	return min(strings.Count(string(v), string(first[:1]))/strings.Count(string(first), string(first[:1])), len(v)/shortest)
}

func (v jsonValue) members() iter.Seq2[string, jsonValue] {
	return func(yield func(string, jsonValue) bool) {
		for key, rest := cutJSON(v.inside('{')); key != ""; key, rest = cutJSON(rest) {
			var value jsonValue
			if value, rest = cutJSON(rest); !yield(key.text(), value) {
				return
			}
		}
	}
}

// pick sets each value to the member of that key, in any case, unless that is null.
func (v jsonValue) pick(keys []string, values []jsonValue) {
	clear(values)
	for key, value := range v.members() {
		for i := range keys {
			if len(key) == len(keys[i]) && strings.EqualFold(key, keys[i]) && value != "null" {
				values[i] = value
			}
		}
	}
}

// text decodes a string. One with a faulty escape is taken as it stands.
func (v jsonValue) text() string {
	plain := v.inside('"')
	if strings.Contains(plain, `\`) {
		var decoded string
		if json.Unmarshal([]byte(v), &decoded) == nil {
			return decoded
		}
	}
	return plain
}
