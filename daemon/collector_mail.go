package daemon

import (
	"strconv"

	"github.com/hedgerow-net/hedgerow/daemon/internal/directory"
	"github.com/hedgerow-net/hedgerow/daemon/internal/post"
)

var (
	cardCount          = describe("cards", "The node's own cards, by whether a directory knows where they lead.", "state")
	contactCount       = describe("contacts", "Stored contacts.")
	cardPublications   = describe("card_publications_total", "Records that this node sent to a directory.", "outcome")
	cardLookUps        = describe("card_lookups_total", "Look-ups by this node.", "outcome")
	directoryRecords   = describe("directory_records", "Records that this node keeps as root.", "tree")
	directoryQuestions = describe("directory_questions_total", "Look-ups and records that reached this node as root.", "outcome")
	outboxMessages     = describe("outbox_messages", "Messages in the outbox.", "state")
	outboxBytes        = describe("outbox_bytes", "Bytes of their payloads.")
	outboxOutcomes     = describe("outbox_outcomes_total", "Messages from the outbox that were delivered, put off or given up on.", "outcome")
)

func (n *Node) collectCards(s sampler) {
	cards, counts := n.cardCounts(), &n.office.Counts
	s.gauge(cardCount, float64(cards.Published), "published")
	s.gauge(cardCount, float64(cards.Own-cards.Published), "unpublished")
	s.gauge(contactCount, float64(cards.Contacts))
	s.counter(cardPublications, counts.Published.Load(), "stored")
	s.counter(cardPublications, counts.Unpublished.Load(), "failed")
	for outcome, label := range post.LookUpNames {
		s.counter(cardLookUps, counts.LookUps[outcome].Load(), label)
	}
	for outcome, label := range directory.OutcomeNames {
		s.counter(directoryQuestions, counts.Served[outcome].Load(), label)
	}
	for tree := range n.config.Trees {
		s.gauge(directoryRecords, float64(n.office.Census(tree).Records), strconv.Itoa(tree))
	}
}

func (n *Node) collectOutbox(s sampler) {
	letters := n.outboxCounts()
	s.gauge(outboxMessages, float64(letters.Waiting), string(Queued))
	s.gauge(outboxMessages, float64(letters.GivenUp), string(GivenUp))
	s.gauge(outboxBytes, float64(letters.Bytes))
	s.counter(outboxOutcomes, n.outbox.Delivered.Load(), "delivered")
	s.counter(outboxOutcomes, n.outbox.Retried.Load(), "put_off")
	s.counter(outboxOutcomes, n.outbox.GivenUp.Load(), string(GivenUp))
}
