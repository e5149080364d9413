package folder

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/runenames"
)

// oddCharacter describes what stands at a syntax error, if that is no plain
// ASCII. The TOML parser would name its first byte as if that were a character.
func oddCharacter(text []byte, line, column int) (message string, found bool) {
	lines := bytes.SplitAfterN(text, []byte("\n"), line+1)
	if line < 1 || line > len(lines) || column < 1 || column > len(lines[line-1]) {
		return "", false
	}
	r, size := utf8.DecodeRune(lines[line-1][column-1:])
	switch {
	case r == utf8.RuneError && size == 1:
		return fmt.Sprintf("the byte %#x in column %d is not UTF-8; save the file as UTF-8, or restore it from a backup", lines[line-1][column-1], column), true
	case r < utf8.RuneSelf && (unicode.IsPrint(r) || unicode.IsSpace(r)):
		return "", false
	}
	remedy := "delete it"
	if unicode.Is(unicode.Quotation_Mark, r) {
		remedy = `type a plain " instead`
	} else if unicode.IsSpace(r) {
		remedy = "type a plain space instead"
	}
	name := strings.ToLower(strings.Trim(runenames.Name(r), "<>"))
	return fmt.Sprintf("column %d has the character %#U (%s); %s", utf8.RuneCount(lines[line-1][:column-1])+1, r, name, remedy), true
}
