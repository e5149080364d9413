package unpack

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Text is a file's content as valid UTF-8, with "\n" for every line end.
type Text struct {
	Content  string
	Encoding string
	// GuessedAt is the first line that is not UTF-8, if the encoding is a guess.
	GuessedAt int
}

const (
	plainName = "utf-8"
	guessName = "windows-1252"
	// sniffed is how much of a file's start shows what kind it is.
	sniffed = 4096
)

// Decode turns data into text. A byte-order mark settles the encoding; failing
// that the label, if not empty; failing that the content. The text may share
// the memory of data, which must not change afterwards.
func Decode(data []byte, label string) (Text, error) {
	text := Text{Encoding: encodingOf(data, label)}
	if text.Encoding != plainName {
		codec := lookup(text.Encoding)
		if codec == nil {
			return Text{}, fmt.Errorf("unknown encoding %q; give --encoding a name such as utf-8, windows-1251, shift_jis or gbk", text.Encoding)
		}
		var err error
		if data, err = codec.NewDecoder().Bytes(data); err != nil {
			return Text{}, fmt.Errorf("decode %s: %w", text.Encoding, err)
		}
	}
	if isBinary(data) {
		return Text{}, errors.New("this is a binary file and no graph format; export an edge list or GraphML")
	}
	// DOS ended a text file with Ctrl-Z.
	content := strings.TrimSuffix(strings.TrimLeft(unsafe.String(unsafe.SliceData(data), len(data)), "\ufeff"), "\x1a")
	if strings.Contains(content, "\r") {
		// Python's csv module doubles the carriage return on Windows.
		content = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(content)
	}
	// Undecodable bytes all become U+FFFD, which would merge different names.
	if at := strings.Index(content, "\ufffd"); at >= 0 && !strings.HasPrefix(text.Encoding, "utf") {
		return Text{}, fmt.Errorf("line %d: the text is not in %s; give the right --encoding", 1+strings.Count(content[:at], "\n"), text.Encoding)
	}
	if !utf8.ValidString(content) {
		content, text.GuessedAt = mend(content)
		text.Encoding = guessName
	}
	text.Content = content
	return text, nil
}

var (
	marks = []struct{ mark, encoding string }{
		{"\xef\xbb\xbf", plainName},
		{"\xff\xfe\x00\x00", "utf-32le"}, {"\x00\x00\xfe\xff", "utf-32be"},
		{"\xff\xfe", "utf-16le"}, {"\xfe\xff", "utf-16be"},
	}
	declaration = regexp.MustCompile(`^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)`)
)

func encodingOf(data []byte, label string) string {
	for _, m := range marks {
		if bytes.HasPrefix(data, []byte(m.mark)) {
			return m.encoding
		}
	}
	if label != "" {
		return strings.Replace(strings.ToLower(label), "utf8", plainName, 1)
	}
	head := data[:min(len(data), sniffed)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	// In UTF-16 every digit, separator and line end has a zero on the same side.
	switch many := max(1, len(head)/16); {
	case zeros[1] > many && zeros[0] <= zeros[1]/16:
		return "utf-16le"
	case zeros[0] > many && zeros[1] <= zeros[0]/16:
		return "utf-16be"
	}
	// Editors save as UTF-8 and leave the declaration as it was.
	if declared := declaration.FindSubmatch(head); declared != nil && !utf8.Valid(data) {
		if name := strings.ToLower(string(declared[1])); !strings.HasPrefix(name, "utf") {
			return name
		}
	}
	return plainName
}

func lookup(name string) encoding.Encoding {
	switch name {
	case "utf-32le":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case "utf-32be":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case "cp932":
		name = "shift_jis"
	case "cp936":
		name = "gbk"
	case "cp949":
		name = "euc-kr"
	case "latin-1":
		name = "latin1"
	}
	if codec, err := htmlindex.Get(name); err == nil {
		return codec
	}
	codec, _ := ianaindex.IANA.Encoding(name)
	return codec
}

// isBinary allows for the odd control character in a name.
func isBinary(data []byte) bool {
	head, controls := data[:min(len(data), sniffed)], 0
	for _, b := range head {
		if b < '\t' || b > '\r' && b < 0x1a {
			controls++
		}
	}
	return controls > 1+len(head)/50
}

// mend reads each byte that is not UTF-8 as Windows-1252, and returns the first
// line that had one. Whatever the code page was, different names stay different.
func mend(content string) (mended string, firstLine int) {
	var out strings.Builder
	out.Grow(len(content))
	for at := 0; at < len(content); {
		r, size := utf8.DecodeRuneInString(content[at:])
		if r == utf8.RuneError && size == 1 {
			if firstLine == 0 {
				firstLine = 1 + strings.Count(content[:at], "\n")
			}
			if r = charmap.Windows1252.DecodeByte(content[at]); r == utf8.RuneError {
				r = rune(content[at])
			}
		}
		out.WriteRune(r)
		at += size
	}
	return out.String(), firstLine
}
