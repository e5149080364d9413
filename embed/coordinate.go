package embed

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
)

const (
	// ElementSize is the length of an element in bytes.
	ElementSize = 16
	// MaxDepth bounds the tree, and with it every message and address.
	MaxDepth = 1024

	indexOffset = ElementSize - 4
)

// Element is one step down the tree: a child's index, or 128 random bits.
type Element [ElementSize]byte

// hidden stands in a blinded coordinate for the element of each ancestor.
var hidden = Element(bytes.Repeat([]byte{0xff}, ElementSize))

// IndexElement returns the element of the child with this index.
func IndexElement(index uint32) Element {
	var e Element
	binary.BigEndian.PutUint32(e[indexOffset:], index)
	return e
}

// Index reports whether e is an index, and which. A random element passes for
// one with probability 2^-96.
func (e Element) Index() (uint32, bool) {
	return binary.BigEndian.Uint32(e[indexOffset:]), [indexOffset]byte(e[:]) == [indexOffset]byte{}
}

// String gives an index in decimal, a random element as 32 hex digits, and a hidden one as "?".
func (e Element) String() string {
	if e == hidden {
		return "?"
	}
	if index, ok := e.Index(); ok {
		return strconv.FormatUint(uint64(index), 10)
	}
	return hex.EncodeToString(e[:])
}

func parseElement(text string) (Element, bool) {
	if text == "?" {
		return hidden, true
	}
	if len(text) == 2*ElementSize {
		var e Element
		_, err := hex.Decode(e[:], []byte(text))
		return e, err == nil
	}
	index, err := strconv.ParseUint(text, 10, 32)
	return IndexElement(uint32(index)), err == nil
}

// Coordinate is the path from the root to a node. It is immutable and
// comparable; the zero value is the root's.
type Coordinate struct {
	elements string
}

// BlindedCoordinate returns all that is known of a blinded node: its depth and its
// own element. Those above are hidden, so only Depth and Last mean anything.
func BlindedCoordinate(depth int, own Element) Coordinate {
	if depth == 0 {
		return Coordinate{}
	}
	return Coordinate{strings.Repeat(string(hidden[:]), depth-1)}.Child(own)
}

// ParseCoordinate reads what String wrote.
func ParseCoordinate(text string) (Coordinate, error) {
	if text == "" {
		return Coordinate{}, nil
	}
	var packed []byte
	for part := range strings.SplitSeq(text, ".") {
		e, ok := parseElement(part)
		if !ok {
			return Coordinate{}, fmt.Errorf("coordinate element %.40q is neither an index nor 32 hex digits", part)
		}
		packed = append(packed, e[:]...)
	}
	var c Coordinate
	err := c.UnmarshalBinary(packed)
	return c, err
}

// Depth is the number of elements.
func (c Coordinate) Depth() int { return len(c.elements) / ElementSize }

// At returns element i, counted from the root.
func (c Coordinate) At(i int) Element {
	var e Element
	copy(e[:], c.elements[i*ElementSize:(i+1)*ElementSize])
	return e
}

// Last returns the node's own element. c must not be the root.
func (c Coordinate) Last() Element { return c.At(c.Depth() - 1) }

// Prefix returns the ancestor at this depth.
func (c Coordinate) Prefix(depth int) Coordinate { return Coordinate{c.elements[:depth*ElementSize]} }

// Parent returns c without its last element. c must not be the root.
func (c Coordinate) Parent() Coordinate { return c.Prefix(c.Depth() - 1) }

// Child returns c with one more element.
func (c Coordinate) Child(e Element) Coordinate { return Coordinate{c.elements + string(e[:])} }

// Compare orders coordinates depth first: a parent, then its children by element.
func (c Coordinate) Compare(other Coordinate) int { return strings.Compare(c.elements, other.elements) }

// String joins the elements with dots. The root's is empty.
func (c Coordinate) String() string {
	parts := make([]string, c.Depth())
	for i := range parts {
		parts[i] = c.At(i).String()
	}
	return strings.Join(parts, ".")
}

// MarshalText implements encoding.TextMarshaler.
func (c Coordinate) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (c *Coordinate) UnmarshalText(text []byte) (err error) {
	*c, err = ParseCoordinate(string(text))
	return err
}

// Append appends the elements' bytes to b.
func (c Coordinate) Append(b []byte) []byte { return append(b, c.elements...) }

// UnmarshalBinary reads what Append wrote.
func (c *Coordinate) UnmarshalBinary(data []byte) error {
	if len(data)%ElementSize != 0 || len(data) > MaxDepth*ElementSize {
		return fmt.Errorf("a coordinate is at most %d elements of %d bytes", MaxDepth, ElementSize)
	}
	c.elements = string(data)
	return nil
}

// CommonPrefix returns the depth of the deepest common ancestor.
func CommonPrefix(a, b Coordinate) int {
	limit := min(len(a.elements), len(b.elements))
	at := 0
	for at < limit && a.elements[at:at+ElementSize] == b.elements[at:at+ElementSize] {
		at += ElementSize
	}
	return at / ElementSize
}

// Distance returns the number of tree links between a and b.
func Distance(a, b Coordinate) int { return a.Depth() + b.Depth() - 2*CommonPrefix(a, b) }

// Position is a coordinate and the root it hangs from. Coordinates under
// different roots have nothing to do with each other.
type Position struct {
	Root       RootKey    `json:"root"`
	Coordinate Coordinate `json:"coordinate"`
}
