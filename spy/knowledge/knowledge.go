// Package knowledge describes what the analyzer has concluded and why, and
// writes it in the forms that other tools read. Marshalled to JSON, a Knowledge
// is the file knowledge.json.
package knowledge

import (
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
)

// Version is that of the JSON form.
const Version = 1

// Knowledge is what the spies know at one moment.
type Knowledge struct {
	Version int `json:"version"`
	// Tree is the first tree, and Parallel holds any others.
	Tree
	Parallel []Tree `json:"parallel,omitempty"`
	People   People `json:"people"`
	Spies    []Spy  `json:"spies"`
	// Directories has an entry for each tree whose root is a spy, if it keeps any cards.
	Directories []Directory `json:"directories,omitempty"`
	// History is how the first tree's counts came about, thinned if long.
	History []Moment `json:"history"`
	// TrafficCapped says that there was more traffic than an analysis holds, so only the newest counted.
	TrafficCapped bool `json:"traffic_capped,omitempty"`
	// Round is set if this is the knowledge of a finished round, and Memory otherwise.
	Round  *Round  `json:"round,omitempty"`
	Memory *Memory `json:"memory,omitempty"`
}

// People bounds the number of distinct members behind the pseudonyms. Each
// member has a place in every tree, and coordinates do not tell which belong together.
// Decoys pass for members, so where there are any, only AtMost holds.
type People struct {
	AtLeast int `json:"at_least"`
	AtMost  int `json:"at_most"`
	// Named counts the distinct names given with confidence, over all trees.
	Named int `json:"named"`
}

// Directory is what a spy counts as the root of a tree.
type Directory struct {
	Spy  string `json:"spy"`
	Tree int    `json:"tree"`
	// Cards counts the records, and Behind those that came by way of each friend, by name.
	Cards  int            `json:"cards"`
	Behind map[string]int `json:"behind,omitempty"`
	// LookUps counts from when the spy became root.
	LookUps int `json:"look_ups"`
}

// Spy is a node that has reported to the analyzer.
type Spy struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// Live is false once the spy has been silent too long. Nothing it saw is used then.
	Live bool `json:"live"`
	// Lost counts the sightings that overflowed its buffer.
	Lost int64 `json:"lost"`
}

// Tree is the paper's knowledge tuple for one spanning tree.
type Tree struct {
	Number int `json:"tree"`
	// Root is the one that most of the spies' friends name.
	Root embed.RootKey `json:"root"`
	// Scheme is nil if the spies are of version 1, which do not say. Under blinded
	// coordinates the analyzer makes up the elements of unknown members.
	Scheme *embed.Scheme `json:"scheme,omitempty"`
	Counts Counts        `json:"counts"`
	// Nodes is in breadth-first order. A leaf spy stands once for each of its coordinates.
	Nodes  []Node `json:"nodes"`
	Links  []Link `json:"links"`
	Absent []Pair `json:"absent"`
	// Traces holds the trace records that shortcuts and absences cite.
	Traces []Trace `json:"traces"`
	// Unplaced names the spies' friends that announce no coordinate under Root.
	Unplaced []string `json:"unplaced,omitempty"`
	// Unminted counts the addresses that the spies still lack, under blinded coordinates.
	Unminted int `json:"unminted,omitempty"`
}

// Blinded reports whether the tree's coordinates are.
func (t *Tree) Blinded() bool { return t.Scheme != nil && *t.Scheme == embed.Blinded }

// Counts sums up a Tree.
type Counts struct {
	// Spies and Compromised count members with a coordinate in the tree.
	Spies       int `json:"spies"`
	Compromised int `json:"compromised"`
	// Pseudonyms is the paper's N_p: other nodes implied by compromised nodes' coordinates.
	Pseudonyms int `json:"pseudonyms"`
	// PseudonymsAll adds those implied by spies' coordinates, plain targets and traps.
	PseudonymsAll   int `json:"pseudonyms_all"`
	Named           int `json:"named"`
	ShortcutsProved int `json:"shortcuts_proved"`
	AbsencesProved  int `json:"absences_proved"`
	// Traces counts distinct trace records. Those neither direct nor inconsistent are ambiguous.
	Traces             int `json:"traces"`
	TracesDirect       int `json:"traces_direct"`
	TracesInconsistent int `json:"traces_inconsistent"`
	// Disbelieved counts coordinates set aside as stale, contradictory or absurd, and lost traps on a lossy network.
	Disbelieved int `json:"disbelieved"`
}

// NodeKind says how well a node is known.
type NodeKind string

// The kinds of node. A compromised node is a spy's friend. An unresolved one is an
// ancestor in a blinded tree: a member, but perhaps one that is listed already, and not counted.
const (
	SpyNode     NodeKind = "spy"
	Compromised NodeKind = "compromised"
	Pseudonym   NodeKind = "pseudonym"
	Unresolved  NodeKind = "unresolved"
)

// Rule is the step from a witness's coordinate to a node.
type Rule string

// The node is its own witness, a prefix of it, or a lower index beside a prefix.
// Or it is a prefix that traps have told apart from others.
const (
	Observed Rule = "observed"
	Ancestor Rule = "ancestor"
	Sibling  Rule = "sibling"
	Apart    Rule = "apart"
)

// Node is a known member.
type Node struct {
	Coordinate embed.Coordinate `json:"coordinate"`
	Kind       NodeKind         `json:"kind"`
	// Name and ID, the peer ID, are those of a spy or compromised node.
	Name string `json:"name,omitempty"`
	ID   string `json:"id,omitempty"`
	// The node follows by Rule from the observed coordinate Witness.
	Rule    Rule             `json:"rule"`
	Witness embed.Coordinate `json:"witness"`
	// SeenBy names the spy that saw an observed coordinate, and Packet is the
	// digest of the packet if it was a target.
	SeenBy string `json:"seen_by,omitempty"`
	Packet string `json:"packet,omitempty"`
	// Weak pseudonyms rest on plain targets alone, and an address can be stale.
	Weak bool `json:"weak,omitempty"`
	// Lured says that a lure has made up the link to the node's parent: the node is a
	// spy that poses there, or hangs below one that poses as the root.
	Lured bool `json:"lured,omitempty"`
	// Guesses are a pseudonym's likeliest names in a public graph, the best first.
	Guesses []Guess `json:"guesses,omitempty"`
}

// Identified reports whether the node is a spy or a spy's friend.
func (n Node) Identified() bool { return n.Kind != Pseudonym && n.Kind != Unresolved }

// Guess is a name for a pseudonym.
type Guess struct {
	Name       string  `json:"name"`
	Confidence float64 `json:"confidence"`
}

// Confident is the confidence from which a pseudonym counts as named.
const Confident = 0.9

// Named returns the best guess, if it is a confident one.
func (n Node) Named() (name string, confident bool) {
	if len(n.Guesses) == 0 || n.Guesses[0].Confidence < Confident {
		return "", false
	}
	return n.Guesses[0].Name, true
}

// LinkKind says how a link is known.
type LinkKind string

// A spy link has a spy at one end, whether or not the tree uses it.
const (
	SpyLink  LinkKind = "spy"
	TreeLink LinkKind = "tree"
	Shortcut LinkKind = "shortcut"
)

// Link is a known friendship. In a link of the tree, A is the parent.
type Link struct {
	A    embed.Coordinate `json:"a"`
	B    embed.Coordinate `json:"b"`
	Kind LinkKind         `json:"kind"`
	// Trace is the index in Tree.Traces of a shortcut's proof.
	Trace *int `json:"trace,omitempty"`
}

// Pair is two nodes proved not to be friends: in the trace with this index, A
// would have forwarded to B.
type Pair struct {
	A     embed.Coordinate `json:"a"`
	B     embed.Coordinate `json:"b"`
	Trace int              `json:"trace"`
}

// Trace is a trace record: the spy named Sender gave a packet to First, and the
// spy at Receiver next got it from Last.
type Trace struct {
	Packet   string           `json:"packet"`
	Sender   string           `json:"sender"`
	First    embed.Coordinate `json:"first"`
	Last     embed.Coordinate `json:"last"`
	Receiver embed.Coordinate `json:"receiver"`
	// Anchor is the deepest known node on the way from the root to the packet's target.
	Anchor embed.Coordinate `json:"anchor"`
	// Lost marks a trap, with the tag of Anchor, that no spy saw again. Last and Receiver are then First.
	Lost bool `json:"lost,omitempty"`
}

// Trees returns all the trees, the first included.
func (k *Knowledge) Trees() []Tree { return append([]Tree{k.Tree}, k.Parallel...) }

// CardsCounted takes the fullest directory, since every tree's lists the same cards.
func (k *Knowledge) CardsCounted() (most int) {
	for _, d := range k.Directories {
		most = max(most, d.Cards)
	}
	return most
}

// Read reads the JSON form.
func Read(r io.Reader) (*Knowledge, error) {
	var k Knowledge
	err := json.NewDecoder(r).Decode(&k)
	if k.Version > Version {
		return nil, fmt.Errorf("the knowledge is in format %d and this hedgerow reads %d; upgrade it", k.Version, Version)
	}
	if err != nil {
		return nil, fmt.Errorf("read knowledge: %w", err)
	}
	return &k, nil
}

// Moment is a point in the history of what the spies know about the first tree.
type Moment struct {
	Time   time.Time `json:"time"`
	Counts Counts    `json:"counts"`
}
