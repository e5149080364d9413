// Package linecode writes bytes as one word that people can pass on: a family's
// name, a version digit, and the base32 of the bytes and their CRC-32. It has one
// case and no punctuation, so a double click selects it and shells leave it alone.
package linecode

import (
	"encoding/base32"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"strings"

	"github.com/hedgerow-net/hedgerow/internal/paste"
)

const version = "1"

var encoding = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

// Family is one kind of word.
type Family struct {
	Name string
	// For errors: "card", "a card", and the command that prints one.
	Noun, Indefinite, Command string
}

// Format returns the word for data, and may append to it.
func (f Family) Format(data []byte) string {
	return f.Name + version + encoding.EncodeToString(binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data)))
}

func clean(text string) string { return strings.ToLower(paste.Word(text)) }

// Claims reports whether text begins as a word of this family does, in any version.
func (f Family) Claims(text string) bool {
	rest, named := strings.CutPrefix(clean(text), f.Name)
	return named && rest != "" && '0' <= rest[0] && rest[0] <= '9'
}

// Parse reads what Format wrote, whatever pasting did to it.
func (f Family) Parse(text string) ([]byte, error) {
	encoded, current := strings.CutPrefix(clean(text), f.Name+version)
	switch {
	case !current && f.Claims(text):
		return nil, errors.New("the " + f.Noun + " is of a newer version than this program reads; upgrade hedgerow")
	case !current:
		return nil, errors.New("not " + f.Indefinite + ": one begins with " + f.Name + version + ", as '" + f.Command + "' prints it")
	}
	data, err := encoding.DecodeString(encoded)
	end := len(data) - crc32.Size
	// Encoding again catches damage to the last letter's spare bits.
	if err != nil || end < 0 || crc32.ChecksumIEEE(data[:end]) != binary.BigEndian.Uint32(data[end:]) || encoding.EncodeToString(data) != encoded {
		return nil, errors.New("the " + f.Noun + " fails its checksum, so it was cut short or mistyped; copy it again")
	}
	return data[:end], nil
}

// The families.
var (
	Address = Family{"hedge", "address", "an address", "hedgerow address"}
	Card    = Family{"hcard", "card", "a card", "hedgerow card new"}
)
