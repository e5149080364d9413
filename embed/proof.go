package embed

import (
	"crypto/sha256"
	"slices"
)

// A proof shows that its bearer stands no higher than it says. It is a hash
// chain, as in SEAD (Hu, Johnson and Perrig, 2002): the root announces the first
// link with each number, and each hop hashes once more. Nobody can go back up
// the chain, and all nodes of one depth hold the same link, so it names nobody.
//
// Its bytes are a link and a certificate, or none.
type proof string

// A certificate is the root's marks on its chain, and its second signature. That
// covers the first, so a node need check only one.
type certificate string

type chainLink = [sha256.Size]byte

// markDepths are where the chain is marked. The first mark spares a node of
// ordinary depth the walk to the chain's end.
var markDepths = [...]int{16, MaxDepth}

const (
	marksSize = len(markDepths) * sha256.Size
	proofSize = sha256.Size + marksSize + len(Signature{})
)

func (p proof) link() chainLink { return chainLink([]byte(p[:sha256.Size])) }

func (p proof) certificate() certificate { return certificate(p[min(len(p), sha256.Size):]) }

func hashLink(purpose byte, link chainLink) chainLink {
	var input [1 + sha256.Size]byte
	input[0] = purpose
	copy(input[1:], link[:])
	return sha256.Sum256(input[:])
}

func descend(link chainLink, steps int) chainLink {
	for range steps {
		link = hashLink('l', link)
	}
	return link
}

// mark commits to a link without showing it, or all could claim its depth.
func mark(link chainLink) chainLink { return hashLink('m', link) }

func certifiedBytes(tree uint8, c *claim, marks []byte) []byte {
	return slices.Concat(c.appendUnsigned(append([]byte("hedgerow depth 1\x00"), tree)), c.signature[:], marks)
}

// issueProof begins the chain for one of this node's own claims.
func (m *Machine) issueProof(c *claim) proof {
	first := m.config.Secret.chain(m.config.Tree, c)
	marks, link, depth := make([]byte, 0, marksSize), first, 0
	for _, next := range markDepths {
		link, depth = descend(link, next-depth), next
		marked := mark(link)
		marks = append(marks, marked[:]...)
	}
	signature := m.config.Signer.Sign(certifiedBytes(m.config.Tree, c, marks))
	return proof(slices.Concat(first[:], marks, signature[:]))
}

// below is the proof for one level down.
func (p proof) below() proof {
	if p == "" {
		return ""
	}
	link := descend(p.link(), 1)
	return proof(link[:]) + proof(p.certificate())
}

// shows reports whether the link lies at this depth of the certificate's chain.
func (p proof) shows(depth int) bool {
	i, _ := slices.BinarySearch(markDepths[:], depth)
	marked := mark(descend(p.link(), markDepths[i]-depth))
	return string(marked[:]) == string(p.certificate()[i*sha256.Size:][:sha256.Size])
}

// credible checks an announcement's signature, and its proof if it has one.
func (m *Machine) credible(heard *Message) bool {
	if heard.proof == "" {
		return m.authentic(&heard.claim)
	}
	if m.certified(&heard.claim, heard.proof.certificate()) && heard.proof.shows(heard.depth) {
		return true
	}
	if m.authentic(&heard.claim) {
		m.stats.BadProofs++
	}
	return false
}

func (m *Machine) certified(c *claim, given certificate) bool {
	if r := m.record(c.root); r != nil && r.claim == *c && r.certificate == given {
		return true
	}
	data := []byte(given)
	return m.config.Signer.Verify(c.root.Key, certifiedBytes(m.config.Tree, c, data[:marksSize]), Signature(data[marksSize:]))
}
