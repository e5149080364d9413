package daemon

// CardCounts sums up a node's cards and contacts.
type CardCounts struct {
	Own int `json:"own"`
	// Published counts the own cards that can be looked up now.
	Published int `json:"published"`
	Contacts  int `json:"contacts"`
}

// OutboxCounts sums up the outbox.
type OutboxCounts struct {
	Waiting int `json:"waiting"`
	GivenUp int `json:"given_up"`
	Bytes   int `json:"bytes"`
}

func (n *Node) cardCounts() CardCounts {
	counts := CardCounts{Contacts: len(n.book.Contacts())}
	for _, listing := range n.office.Cards() {
		if counts.Own++; listing.Published {
			counts.Published++
		}
	}
	return counts
}

func (n *Node) outboxCounts() (counts OutboxCounts) {
	for _, entry := range n.outbox.Entries() {
		if counts.Bytes += entry.Size; entry.GivenUp {
			counts.GivenUp++
		} else {
			counts.Waiting++
		}
	}
	return counts
}
