package wire

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
)

const (
	// A list's item takes up to a hundred bytes once decoded, and three as text.
	// Real ones take itemBytes or more on average, but for decoys.
	itemBytes  = 32
	spareItems = 256
	maxDecoys  = 1024
	// maxElements bounds the steps in all coordinates, which take 16 bytes for 2.
	maxElements = 1 << 20
	maxNesting  = 16
)

var errBloated = errors.New("it lists more than a batch of its size can hold")

// weigh refuses text that would swell in decoding, without allocating. It leaves
// the syntax to the decoder.
func weigh(text []byte) error {
	type level struct {
		list, decoys bool
		items        int
	}
	var (
		open            [maxNesting]level
		depth           int
		items, elements int
		last            []byte // the latest string, which before a list is its key
	)
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			start := i + 1
			for i++; i < len(text) && text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
			last = text[start:min(i, len(text))]
			elements += bytes.Count(last, []byte(".")) + bytes.Count(last, []byte(`\u002`))
		case '[', '{':
			if depth++; depth == maxNesting {
				return errBloated
			}
			open[depth] = level{list: text[i] == '[', decoys: string(last) == "decoys"}
		case ']', '}':
			depth = max(0, depth-1)
		case ',':
			in := &open[depth]
			if !in.list {
				continue
			}
			if in.items++; !in.decoys {
				items++
			}
			// The batch's own lists are at depth 2.
			if in.decoys && in.items >= maxDecoys || depth == 2 && in.items >= 2*MaxSightings {
				return errBloated
			}
		}
	}
	if items > spareItems+len(text)/itemBytes || elements > maxElements {
		return errBloated
	}
	return nil
}

// These are at least the lengths of the parts of a view as JSON.
const (
	viewBytes     = 2048 // and so a batch holds fewer views than sightings
	friendBytes   = 64
	positionBytes = 112
	elementBytes  = 2*embed.ElementSize + 1
	escapedBytes  = len(`\u0000`)
)

func sizeOf(p *embed.Position) int {
	if p == nil {
		return 0
	}
	return positionBytes + elementBytes*p.Coordinate.Depth()
}

func (f Friend) size() int {
	return friendBytes + len(f.ID) + escapedBytes*len(f.Name) + sizeOf(f.Position) + sizeOf(f.Own) + 2*len(f.Minted)
}

// Size is at least the view's length as JSON.
func (v View) Size() int {
	size := viewBytes + sizeOf(v.Position)
	for _, decoy := range v.Decoys {
		size += elementBytes * (decoy.Depth() + 1)
	}
	for _, f := range v.Friends {
		size += f.size()
	}
	return size
}

// Within returns the view cut down to a size: it leaves out the friends with the
// longest coordinates, which liars can make very long. Knowing fewer friends
// proves less, and nothing false.
func (v View) Within(limit int) View {
	size := v.Size()
	if size <= limit {
		return v
	}
	v.Friends = slices.SortedStableFunc(slices.Values(v.Friends), func(a, b Friend) int { return cmp.Compare(a.size(), b.size()) })
	for n := len(v.Friends); size > limit && n > 0; n-- {
		size -= v.Friends[n-1].size()
		v.Friends = v.Friends[:n-1]
	}
	if size > limit {
		v.Decoys = nil
	}
	return v
}
