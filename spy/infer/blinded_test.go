package infer

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/internal/toy"
)

func TestOnlyEnumeratedIndexesImplySiblings(t *testing.T) {
	lie := embed.Coordinate{}.Child(embed.IndexElement(9))
	for scheme, want := range map[embed.Scheme]int{embed.Enumerated: 10, embed.Random: 1, embed.Blinded: 1} {
		var tree Tree
		tree.ResetTo(scheme)
		if tree.Add(lie, Compromised); tree.Count().Pseudonyms != want {
			t.Errorf("%s: got %+v, want %d", scheme, tree.Count(), want)
		}
	}
}

// spell makes a whole coordinate with a letter for each element.
func spell(path string) (c embed.Coordinate) {
	for _, letter := range path {
		c = c.Child(toy.Random(int(letter)))
	}
	return c
}

func blind(c embed.Coordinate) embed.Coordinate {
	if c.Depth() == 0 {
		return c
	}
	return embed.BlindedCoordinate(c.Depth(), c.Last())
}

func minted(c embed.Coordinate) Member {
	return Member{Coordinate: blind(c), Tags: func(i int, e embed.Element) bool { return i < c.Depth() && c.At(i) == e }}
}

// blindedTree is what follows from addresses through compromised nodes at these true coordinates.
func blindedTree(truth ...embed.Coordinate) (*Tree, map[embed.Coordinate]embed.Coordinate) {
	var members []Member
	for _, c := range truth {
		members = append(members, minted(c))
	}
	tree, whole := &Tree{}, Unblind(members)
	tree.ResetTo(embed.Blinded)
	for _, c := range truth {
		tree.Add(whole[blind(c)], Compromised)
	}
	return tree, whole
}

func TestBlindedCountIsTheFewestThatExplain(t *testing.T) {
	for _, c := range []struct {
		why   string
		paths []string
		want  int
	}{
		{"the root alone is known", []string{""}, 0},
		{"a root and two ancestors", []string{"abc"}, 3},
		{"siblings", []string{"abc", "abd"}, 3},
		{"strangers look like siblings", []string{"abc", "xyz"}, 3},
		{"the longer line explains the shorter", []string{"abcd", "xy"}, 4},
		{"a known ancestor is no pseudonym", []string{"ab", "abc"}, 2},
		{"what is below a known node is not beside it", []string{"a", "abc", "xyz"}, 4},
		{"nor below another", []string{"", "a", "x", "abc", "xyz"}, 2},
	} {
		var truth []embed.Coordinate
		for _, path := range c.paths {
			truth = append(truth, spell(path))
		}
		if tree, _ := blindedTree(truth...); tree.Count() != (Counts{c.want, c.want}) {
			t.Errorf("%s: got %+v, want %d", c.why, tree.Count(), c.want)
		}
	}
}

func TestUnblindNeedsAFreshAddress(t *testing.T) {
	moved, above, below := minted(spell("abc")), minted(spell("xy")), minted(spell("xyz"))
	moved.Tags, above.Tags = minted(spell("abd")).Tags, nil
	whole := Unblind([]Member{moved, above, below})
	if _, placed := whole[moved.Coordinate]; placed {
		t.Error("an address from before a move placed its member")
	}
	if whole[below.Coordinate].Parent() != whole[above.Coordinate] {
		t.Error("a descendant's address did not place its parent")
	}
}

func TestWhatTrapsShow(t *testing.T) {
	const outlet, ann, bob, cy, deep = "o", "abc", "def", "ghi", "jklm"
	type trap struct {
		given, bait string
		arrives     bool
	}
	for _, c := range []struct {
		why                             string
		traps                           []trap
		pseudonyms, shortcuts, absences int
	}{
		{"an arrival rules out a link, and no more", []trap{{ann, bob, true}}, 0, 0, 1},
		{"Ann herself may be Cy's friend", []trap{{ann, bob, true}, {ann, cy, false}, {bob, cy, true}}, 0, 0, 2},
		{"she is not, so her parent is, and Bob's is not", []trap{{ann, bob, true}, {ann, cy, false}, {bob, cy, true}, {cy, ann, true}}, 1, 0, 3},
		{"only Ann is deep enough to know this bait", []trap{{ann, bob, true}, {ann, deep, false}}, 0, 1, 1},
		{"a loss says nothing where all is lost", []trap{{ann, deep, false}}, 0, 0, 0},
		{"nor against an arrival", []trap{{ann, deep, true}, {ann, deep, false}}, 0, 0, 1},
	} {
		tree, whole := blindedTree(spell(outlet), spell(ann), spell(bob), spell(cy), spell(deep))
		o := tree.Overlay()
		place := func(path string) int { return o.places[whole[blind(spell(path))]] }
		var traces []Trace
		for _, sent := range c.traps {
			trace := Trace{First: place(sent.given), Last: Lost, Anchor: place(sent.bait)}
			if sent.arrives {
				trace.Last = place(outlet)
			}
			traces = append(traces, trace)
		}
		if p := o.Prove(traces); p.Pseudonyms != c.pseudonyms || len(p.Shortcuts) != c.shortcuts || p.Absences.Count() != c.absences {
			t.Errorf("%s: got %d more pseudonyms, %d shortcuts and %d absences", c.why, p.Pseudonyms, len(p.Shortcuts), p.Absences.Count())
		}
	}
}

// climb is the blinded rule of forwarding, for an address of home with a tag of bait forged into it.
func climb(w *toy.World, at, home, bait int) (arrives bool) {
	c := w.Coordinates
	for at != home {
		if slices.Contains(w.Friends[at], bait) && c[at] != c[bait].Parent() {
			return false
		}
		next := -1
		for _, friend := range w.Friends[at] {
			tagged := c[friend].Depth() > 0 && embed.CommonPrefix(c[friend], c[home]) == c[friend].Depth()
			if tagged && (next < 0 || c[friend].Depth() > c[next].Depth()) {
				next = friend
			}
		}
		if next < 0 {
			next, _ = w.Holder(c[at].Parent())
		}
		at = next
	}
	return true
}

func TestTrapsCountNobodyTwice(t *testing.T) {
	gained := 0
	for seed := range uint64(200) {
		gained += checkTraps(t, seed)
	}
	if gained < 100 {
		t.Errorf("traps found only %d more people in all", gained)
	}
}

// checkTraps returns how many more people the traps found in one random world.
func checkTraps(t *testing.T, seed uint64) int {
	rng, children := rand.New(rand.NewPCG(seed, 15)), 0
	w := randomWorld(rng, 60, func(int) embed.Element { children++; return toy.Random(children) })
	known := rng.Perm(60)[:20]
	var truth []embed.Coordinate
	for _, n := range known {
		truth = append(truth, w.Coordinates[n])
	}
	tree, whole := blindedTree(truth...)
	o, holders := tree.Overlay(), map[int]int{}
	for _, n := range known {
		holders[o.places[whole[blind(w.Coordinates[n])]]] = n
	}
	outlet := slices.IndexFunc(o.nodes, Node.Identified)
	var traces []Trace
	for _, trap := range o.Traps(o.nodes[outlet].Coordinate.Depth()) {
		for _, first := range trap.Given {
			trace := Trace{First: first, Last: Lost, Anchor: trap.Bait}
			if climb(w.World, holders[first], holders[outlet], holders[trap.Bait]) {
				trace.Last = outlet
			}
			traces = append(traces, trace)
		}
	}
	proofs, people := o.Prove(traces), map[embed.Coordinate]bool{}
	for _, n := range o.nodes {
		if !n.Identified() && !n.Unresolved {
			people[w.Coordinates[holders[n.Witness]].Prefix(n.Coordinate.Depth())] = true
		}
	}
	if count := tree.Count().PseudonymsAll + proofs.Pseudonyms; count != len(people) {
		t.Fatalf("seed %d: %d pseudonyms are %d people", seed, count, len(people))
	}
	for a := range proofs.Absences.All() {
		if slices.Contains(w.Friends[holders[a.Forwarder]], holders[a.Other]) {
			t.Fatalf("seed %d: friends are proved strangers", seed)
		}
	}
	for _, s := range proofs.Shortcuts {
		if !slices.Contains(w.Friends[holders[s.A]], holders[s.B]) {
			t.Fatalf("seed %d: strangers are proved friends", seed)
		}
	}
	if slices.Contains(proofs.Verdicts, Inconsistent) {
		t.Fatalf("seed %d: true traces contradict each other", seed)
	}
	return proofs.Pseudonyms
}
