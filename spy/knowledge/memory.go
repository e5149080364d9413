package knowledge

import "time"

// Round is a stretch of time in which the trees stood still.
type Round struct {
	// Number counts from 1.
	Number int       `json:"number"`
	Since  time.Time `json:"since"`
	Until  time.Time `json:"until"`
	// Open marks the round that is still going on. What it adds may yet be withdrawn.
	Open bool `json:"open,omitempty"`
	// Counts are the first tree's.
	Counts Counts `json:"counts"`
	People People `json:"people"`
	// Totals is what this round and those before it add up to.
	Totals Totals `json:"totals"`
}

// Memory is what adds up over rounds. It holds no pseudonym, since one of this
// round is not known to be one of another.
type Memory struct {
	Totals Totals  `json:"totals"`
	Rounds []Round `json:"rounds"`
	// These are in the order in which they were learned.
	Members []Member     `json:"members"`
	Links   []MemberLink `json:"links"`
	Names   []Name       `json:"names"`
}

// Totals sums up a Memory.
type Totals struct {
	Rounds int `json:"rounds"`
	// Pseudonyms and PseudonymsAll are the greatest Counts of any round, and
	// People the greatest People.AtLeast.
	Pseudonyms    int `json:"pseudonyms"`
	PseudonymsAll int `json:"pseudonyms_all"`
	People        int `json:"people"`
	// Links counts those between identified nodes, and CompromisedLinks those of
	// them that have no spy at either end.
	Links            int `json:"links"`
	CompromisedLinks int `json:"compromised_links"`
	// Named counts the distinct names ever given with confidence.
	Named int `json:"named"`
}

// Member is a spy or a spy's friend, which is the same node in every round.
type Member struct {
	ID   string   `json:"id,omitempty"`
	Name string   `json:"name"`
	Kind NodeKind `json:"kind"`
	// First is the round in which it first had a place.
	First int `json:"first"`
}

// Span is the rounds from First to Last, both included.
type Span struct {
	First int `json:"first"`
	Last  int `json:"last"`
}

// MemberLink is a proved friendship of two members.
type MemberLink struct {
	// A and B are indexes in Memory.Members.
	A int `json:"a"`
	B int `json:"b"`
	// Kind is how it was first proved.
	Kind LinkKind `json:"kind"`
	// Held lists the rounds that prove it. The others say nothing either way.
	Held []Span `json:"held"`
}

// Name is a person whom naming has put behind a pseudonym. It is a guess, not a proof.
type Name struct {
	Name string `json:"name"`
	// Confidence is that of the first round in Given, since later ones build on it.
	Confidence float64 `json:"confidence"`
	Given      []Span  `json:"given"`
	// Beside names the members and named people who were its parent or child.
	Beside []Neighbor `json:"beside,omitempty"`
}

// Neighbor is a likely friend, and the round that first showed it.
type Neighbor struct {
	Name  string `json:"name"`
	First int    `json:"first"`
}
