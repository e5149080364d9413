// Package memory adds up what spies can prove over many rounds: links between
// identified nodes, the greatest counts, and names. It does no I/O, and the
// analyzer and the study share it.
package memory

import (
	"maps"
	"slices"

	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/spy/naming"
)

// Memory is the sum of some rounds. The zero Memory holds none.
type Memory struct {
	all knowledge.Memory
	// These index the lists in all.
	members, names map[string]int
	links          map[[2]int]int
	beside         map[[2]string]bool
}

// Add takes in the next round, and returns it with its number and totals. The
// cost depends on that round alone.
func (m *Memory) Add(c Conclusions) knowledge.Round {
	if m.members == nil {
		m.members, m.names, m.links, m.beside = map[string]int{}, map[string]int{}, map[[2]int]int{}, map[[2]string]bool{}
	}
	t := &m.all.Totals
	t.Rounds++
	t.Pseudonyms = max(t.Pseudonyms, c.Round.Counts.Pseudonyms)
	t.PseudonymsAll = max(t.PseudonymsAll, c.Round.Counts.PseudonymsAll)
	t.People = max(t.People, c.Round.People.AtLeast)

	members := make([]int, len(c.Members))
	for i, member := range c.Members {
		members[i] = m.addMember(member)
	}
	for _, link := range c.Links {
		m.addLink(members[link.A], members[link.B], link.Kind)
	}
	m.addNames(c)
	t.Links, t.Named = len(m.all.Links), len(m.all.Names)

	c.Round.Number, c.Round.Totals = t.Rounds, *t
	m.all.Rounds = append(m.all.Rounds, c.Round)
	return c.Round
}

func (m *Memory) addMember(member knowledge.Member) int {
	at, known := m.members[identity(member)]
	if !known {
		at, member.First = len(m.all.Members), m.all.Totals.Rounds
		m.members[identity(member)] = at
		m.all.Members = append(m.all.Members, member)
	}
	// A spy passes for its fellows' friend until it first reports.
	if known := &m.all.Members[at]; member.Kind == knowledge.SpyNode && known.Kind != knowledge.SpyNode {
		for _, link := range m.all.Links {
			if (link.A == at || link.B == at) && m.amongCompromised(link) {
				m.all.Totals.CompromisedLinks--
			}
		}
		known.Kind, known.Name = member.Kind, member.Name
	}
	return at
}

func (m *Memory) amongCompromised(link knowledge.MemberLink) bool {
	return m.all.Members[link.A].Kind == knowledge.Compromised && m.all.Members[link.B].Kind == knowledge.Compromised
}

func (m *Memory) addLink(a, b int, kind knowledge.LinkKind) {
	if a == b {
		return
	}
	ends := [2]int{min(a, b), max(a, b)}
	at, known := m.links[ends]
	if !known {
		at = len(m.all.Links)
		m.links[ends] = at
		m.all.Links = append(m.all.Links, knowledge.MemberLink{A: ends[0], B: ends[1], Kind: kind})
		if m.amongCompromised(m.all.Links[at]) {
			m.all.Totals.CompromisedLinks++
		}
	}
	m.extend(&m.all.Links[at].Held)
}

func (m *Memory) addNames(c Conclusions) {
	for _, guess := range c.Names {
		at, known := m.names[guess.Name]
		if !known {
			at = len(m.all.Names)
			m.names[guess.Name] = at
			m.all.Names = append(m.all.Names, knowledge.Name{Name: guess.Name, Confidence: guess.Confidence})
		}
		m.extend(&m.all.Names[at].Given)
	}
	for _, pair := range c.Beside {
		if at, named := m.names[pair[0]]; named && !m.beside[pair] {
			m.beside[pair] = true
			name := &m.all.Names[at]
			name.Beside = append(name.Beside, knowledge.Neighbor{Name: pair[1], First: m.all.Totals.Rounds})
		}
	}
}

// extend adds the newest round to some spans.
func (m *Memory) extend(spans *[]knowledge.Span) {
	round := m.all.Totals.Rounds
	if n := len(*spans); n > 0 && (*spans)[n-1].Last >= round-1 {
		(*spans)[n-1].Last = round
	} else {
		*spans = append(*spans, knowledge.Span{First: round, Last: round})
	}
}

// Totals sums up the rounds so far.
func (m *Memory) Totals() knowledge.Totals { return m.all.Totals }

// Recall returns a copy of all that is remembered.
func (m *Memory) Recall() *knowledge.Memory {
	all := knowledge.Memory{
		Totals: m.all.Totals, Rounds: listed(m.all.Rounds), Members: listed(m.all.Members),
		Links: listed(m.all.Links), Names: listed(m.all.Names),
	}
	for i, link := range all.Links {
		all.Links[i].Held = slices.Clone(link.Held)
	}
	for i, name := range all.Names {
		all.Names[i].Given, all.Names[i].Beside = slices.Clone(name.Given), slices.Clone(name.Beside)
	}
	return &all
}

// listed returns a copy that is a list in JSON even when empty.
func listed[T any](items []T) []T { return append([]T{}, items...) }

// RecallWith is Recall as if one more round had been added.
func (m *Memory) RecallWith(c Conclusions) *knowledge.Memory {
	trial := Memory{*m.Recall(), maps.Clone(m.members), maps.Clone(m.names), maps.Clone(m.links), maps.Clone(m.beside)}
	trial.Add(c)
	return &trial.all
}

// Evidence returns what the rounds so far can tell the naming of the next.
func (m *Memory) Evidence() (e naming.Evidence) {
	for _, member := range m.all.Members {
		e.People = append(e.People, member.Name)
	}
	for _, link := range m.all.Links {
		e.Links = append(e.Links, [2]string{m.all.Members[link.A].Name, m.all.Members[link.B].Name})
	}
	for _, name := range m.all.Names {
		e.People = append(e.People, name.Name)
		for _, friend := range name.Beside {
			e.Links = append(e.Links, [2]string{name.Name, friend.Name})
		}
	}
	return e
}
