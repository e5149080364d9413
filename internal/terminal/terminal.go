// Package terminal keeps other people's text from driving the terminal that shows it.
package terminal

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"unicode"
)

// Controls reports whether r can move the cursor, begin an escape sequence or
// reorder the text around it. Newlines and tabs pass.
func Controls(r rune) bool {
	return r != '\n' && r != '\t' && unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)
}

// JSON returns a writer that escapes the controls which encoding/json leaves
// in strings. The JSON means the same. A write must hold whole characters.
func JSON(w io.Writer) io.Writer { return jsonWriter{w} }

// NewEncoder returns a JSON encoder that writes through [JSON].
func NewEncoder(w io.Writer) *json.Encoder { return json.NewEncoder(JSON(w)) }

type jsonWriter struct{ out io.Writer }

func (w jsonWriter) Write(text []byte) (int, error) {
	// Outside strings JSON is ASCII, and its own white space must stay.
	needsEscape := func(r rune) bool { return r > '~' && Controls(r) }
	escaped := text
	if bytes.ContainsFunc(text, needsEscape) {
		escaped = make([]byte, 0, len(text))
		for _, r := range string(text) {
			if needsEscape(r) {
				escaped = fmt.Appendf(escaped, `\u%04x`, r)
			} else {
				escaped = append(escaped, string(r)...)
			}
		}
	}
	if _, err := w.out.Write(escaped); err != nil {
		return 0, err
	}
	return len(text), nil
}
