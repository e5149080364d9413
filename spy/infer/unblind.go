package infer

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
)

// Member is a spy or a spy's friend in a tree of blinded coordinates.
type Member struct {
	// Coordinate is the blinded one: a depth and the member's own element.
	Coordinate embed.Coordinate
	// Tags tests an address that was minted through the member. It is nil if there is none.
	Tags Tags
	// Posed marks a place that a spy has made up, and that so has no ancestors.
	Posed bool
}

// Unblind gives whole coordinates to the members whose ancestry their addresses
// show, by blinded coordinate. A known ancestor stands in them with its element.
// Each unknown one gets a stand-in that no other line of descent shares, since
// the addresses do not tell whether two lines meet.
func Unblind(members []Member) map[embed.Coordinate]embed.Coordinate {
	u := unblinding{whole: map[embed.Coordinate]embed.Coordinate{{}: {}}, levels: map[int][]embed.Element{}}
	members = slices.SortedStableFunc(slices.Values(members), func(a, b Member) int {
		return cmp.Or(a.Coordinate.Depth()-b.Coordinate.Depth(), a.Coordinate.Compare(b.Coordinate))
	})
	poses := map[embed.Coordinate]bool{}
	for i, m := range members {
		if c := m.Coordinate; c.Depth() > 0 && (i == 0 || c != members[i-1].Coordinate) {
			u.levels[c.Depth()] = append(u.levels[c.Depth()], c.Last())
		}
		poses[m.Coordinate] = poses[m.Coordinate] || m.Posed
	}
	for len(members) > 0 {
		depth, end := members[0].Coordinate.Depth(), 1
		for end < len(members) && members[end].Coordinate.Depth() == depth {
			end++
		}
		u.placeLevel(members[:end], poses)
		members = members[end:]
	}
	return u.whole
}

type unblinding struct {
	whole  map[embed.Coordinate]embed.Coordinate
	levels map[int][]embed.Element // the known elements, by depth
}

func (u *unblinding) placeLevel(level []Member, poses map[embed.Coordinate]bool) {
	var lender embed.Coordinate
	for _, m := range level {
		// An element changes when any ancestor moves, so an address that bears it is not stale.
		c := m.Coordinate
		if !poses[c] && (c.Depth() <= 1 || m.Tags != nil && m.Tags(c.Depth()-1, c.Last())) {
			lender = cmp.Or(lender, u.place(c, m.Tags))
		}
	}
	// A pose goes beside a real member, where it implies nobody new.
	for _, m := range level {
		if c := m.Coordinate; m.Posed && c.Depth() == 1 {
			u.whole[c] = c
		} else if m.Posed && lender.Depth() > 0 {
			u.whole[c] = lender.Parent().Child(c.Last())
		}
	}
}

// place hangs a tagged member below the nearest known one that is tagged too.
func (u *unblinding) place(c embed.Coordinate, tags Tags) embed.Coordinate {
	whole, placed := u.whole[c]
	if placed {
		return whole
	}
	for depth := c.Depth() - 1; depth > 0; depth-- {
		if at := slices.IndexFunc(u.levels[depth], func(e embed.Element) bool { return tags(depth-1, e) }); at >= 0 {
			whole = u.place(embed.BlindedCoordinate(depth, u.levels[depth][at]), tags)
			break
		}
	}
	for whole.Depth() < c.Depth()-1 {
		whole = whole.Child(standIn(c.Last(), whole.Depth()))
	}
	u.whole[c] = whole.Child(c.Last())
	return u.whole[c]
}

func standIn(descendant embed.Element, index int) embed.Element {
	sum := sha256.Sum256(binary.BigEndian.AppendUint16(descendant[:], uint16(index)))
	return embed.Element(sum[:])
}
