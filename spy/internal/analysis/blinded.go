package analysis

import (
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/infer"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

// maxBlindedDepth bounds what a lying friend can make Unblind hold.
const maxBlindedDepth = 256

// toldScheme is what the spies under the root say, and nil if one of them, being
// of version 1, does not. Random and enumerated members can share a tree.
func (t *tree) toldScheme() (scheme *embed.Scheme) {
	for _, view := range t.views {
		under := t.under(view.Position) || slices.ContainsFunc(view.Friends, func(f wire.Friend) bool { return t.under(f.Position) })
		switch {
		case !under:
		case view.Scheme == nil:
			return nil
		case scheme == nil || *view.Scheme == embed.Enumerated:
			scheme = view.Scheme
		}
	}
	return scheme
}

func (t *tree) under(p *embed.Position) bool { return p != nil && p.Root == t.root }

func (t *tree) blinded() bool { return t.scheme != nil && *t.scheme == embed.Blinded }

func mintedThrough(f wire.Friend) (target routing.Target, held bool) {
	return target, f.Minted != nil && target.UnmarshalBinary(f.Minted) == nil
}

// unblind puts whole coordinates in the views, so that all else can treat them as
// any others. Whoever's ancestry is still unknown is left without a position.
func (t *tree) unblind(spies map[string]Spy) {
	var members []infer.Member
	add := func(p *embed.Position, tags infer.Tags, posed bool) {
		if t.under(p) && p.Coordinate.Depth() <= maxBlindedDepth {
			members = append(members, infer.Member{Coordinate: p.Coordinate, Tags: tags, Posed: posed})
		}
	}
	for _, view := range t.views {
		add(view.Position, nil, false)
		for _, f := range view.Friends {
			if !t.under(f.Position) {
				continue
			}
			var tags infer.Tags
			if target, held := mintedThrough(f); held {
				tags = target.Matches
			} else if _, isSpy := spies[f.ID]; !isSpy {
				t.unminted++
			}
			add(f.Position, tags, false)
			if f.Own != nil {
				hangs := f.Own.Coordinate.Depth() == f.Position.Coordinate.Depth()+1
				add(f.Own, tags, !hangs && !samePosition(f.Own, view.Position))
			}
		}
	}
	coordinates := infer.Unblind(members)
	whole := func(p *embed.Position) *embed.Position {
		if !t.under(p) {
			return p
		}
		if c, placed := coordinates[p.Coordinate]; placed {
			return &embed.Position{Root: p.Root, Coordinate: c}
		}
		return nil
	}
	for i := range t.views {
		view := &t.views[i]
		if t.under(view.Position) && whole(view.Position) == nil {
			t.unminted++
		}
		view.Position, view.Friends = whole(view.Position), slices.Clone(view.Friends)
		for j, f := range view.Friends {
			view.Friends[j].Position, view.Friends[j].Own = whole(f.Position), whole(f.Own)
		}
	}
}
