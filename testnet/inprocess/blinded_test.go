package inprocess

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// drawn makes a graph of links such as "a-b", between nodes of one letter.
func drawn(links string) *graph.Graph {
	letters := slices.Compact(slices.Sorted(strings.SplitSeq(strings.NewReplacer("-", "", " ", "").Replace(links), "")))
	var ends []graph.Link
	for link := range strings.FieldsSeq(links) {
		ends = append(ends, graph.Link{graph.Node(slices.Index(letters, link[:1])), graph.Node(slices.Index(letters, link[2:]))})
	}
	return graph.New(letters, ends)
}

// spiesView describes all that the leaf spies s and t get hold of, less the values of
// random bytes: depths, lengths, which element passes which tag, which bytes recur, and the fate of their probes.
func spiesView(t *testing.T, scheme embed.Scheme, links string) string {
	settings := testnet.Settings{Seed: 1, Scheme: scheme, Behavior: testnet.Leaf, Probe: scheme == embed.Blinded}
	plan := newPlan(t, drawn(links), testnet.Options{Settings: settings, Spies: []string{"s", "t"}, Root: "r"})
	network, err := Runner{}.StartNetwork(t.Context(), plan, nil)
	check(t, err)
	defer network.Close(t.Context())
	truth, err := testnet.Settle(t.Context(), network, nil)
	check(t, err)
	check(t, testnet.Baseline(t.Context(), network))

	var view strings.Builder
	var heard [][]byte
	var places []embed.Coordinate
	var tests []func(int, embed.Element) bool
	for _, spy := range plan.Spies {
		node, err := network.Node(spy)
		check(t, err)
		for _, friend := range node.Status().Views[0].Friends {
			c := friend.Position.Coordinate
			heard, places = append(heard, c.Append(nil)), append(places, c)
			for i := 0; scheme == embed.Blinded && i < 8; i++ {
				address, err := node.AddressThrough(t.Context(), friend.Name, 0)
				check(t, err)
				heard, tests = append(heard, address.Targets[0].Target.Append(nil)[3:]), append(tests, address.Targets[0].Target.Matches)
			}
		}
	}
	for i, one := range heard {
		fmt.Fprintf(&view, "item %d has %d bytes\n", i, len(one))
		for j, other := range heard[:i] {
			for at := 0; at+8 <= len(one); at += 8 {
				if bytes.Contains(other, one[at:at+8]) {
					fmt.Fprintf(&view, "  those at %d are in item %d\n", at, j)
				}
			}
		}
	}
	for i, matches := range tests {
		for j, c := range places {
			for index := range 16 {
				if matches(index, c.Last()) {
					fmt.Fprintf(&view, "address %d has the tag of friend %d at %d\n", i, j, index)
				}
			}
		}
	}
	result, err := testnet.Evaluate(t.Context(), network, truth, testnet.Traffic{}, nil)
	check(t, err)
	if counts := result.Knowledge.Counts; plan.Probe && counts.Traces == 0 {
		t.Errorf("no probe was sent: %+v", counts)
	}
	fmt.Fprintf(&view, "%+v", result.Knowledge.Counts)
	return view.String()
}

func TestSpiesCannotSeeWhetherFriendsShareAnAncestor(t *testing.T) {
	// The spies' friends are u and w, and c, through which probes come back.
	const rest = "s-u s-w t-c r-c r-a r-b a-p b-q p-u "
	const siblings, strangers = rest + "p-w q-x", rest + "q-w p-x"
	for scheme, same := range map[embed.Scheme]bool{embed.Blinded: true, embed.Random: false} {
		t.Run(scheme.String(), func(t *testing.T) {
			t.Parallel()
			if one, other := spiesView(t, scheme, siblings), spiesView(t, scheme, strangers); (one == other) != same {
				t.Errorf("of siblings the spies see\n%s\n\nand of strangers\n%s", one, other)
			}
		})
	}
}

// What is still open: one link outside the tree, from w's parent to another friend of the spies, gives the two away.
func TestTrapsTellLinesApartByTheirShortcuts(t *testing.T) {
	t.Parallel()
	settings := testnet.Settings{Seed: 1, Scheme: embed.Blinded, Behavior: testnet.Leaf, Probe: true}
	g := drawn("s-u s-w s-z t-c r-c r-a r-b a-p b-q p-u q-w p-z q-z")
	s := run(t, newPlan(t, g, testnet.Options{Settings: settings, Spies: []string{"s", "t"}, Root: "r"}), 10).Score
	if wantSound(t, s, 10); s.Pseudonyms != 3 || s.PseudonymsAll != 4 {
		t.Errorf("want a root and two ancestors, and one more from traps, got %+v", s)
	}
}

func TestLiveTrapsAreTheStudysTraps(t *testing.T) {
	t.Parallel()
	g := generate(t, graph.Recipe{Nodes: 100, Degree: 4})
	for _, behavior := range []testnet.Behavior{testnet.Honest, testnet.Leaf} {
		t.Run(string(behavior), func(t *testing.T) {
			t.Parallel()
			plan := newPlan(t, g, testnet.Options{Settings: testnet.Settings{Seed: 7, Scheme: embed.Blinded, Behavior: behavior, Probe: true}, Compromised: 20})
			live := run(t, plan, 50).Score
			wantSound(t, live, 50)
			for _, engine := range engines {
				row := studied(t, engine, plan, 20)
				if live.PseudonymsAll <= live.Pseudonyms || float64(live.Pseudonyms) != row.PseudonymsMean || float64(live.PseudonymsAll) != row.PseudonymsAllMean {
					t.Errorf("%s engine: %+v, and live: %+v", engine, row, live)
				}
			}
		})
	}
}

func TestLiveBlindedRoundsAreTheStudysRounds(t *testing.T) {
	t.Parallel()
	for name, settings := range adversaries {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			settings.Seed, settings.Rounds, settings.Scheme = 3, 3, embed.Blinded
			wantAgreement(t, generate(t, graph.Recipe{Nodes: 50, Degree: 3}), settings, 12)
		})
	}
}
