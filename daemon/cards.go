package daemon

import (
	"github.com/hedgerow-net/hedgerow/daemon/internal/book"
	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/daemon/internal/post"
)

// Card leads to its owner for good, wherever in the tree that is. Its String is
// one line of 64 characters. The zero value is no card.
type Card = card.Card

var (
	// ErrRevoked means that the owner of a card has ended it.
	ErrRevoked = card.ErrRevoked
	// ErrNoDirectory means that the root is of a release that cannot look cards up.
	ErrNoDirectory = post.ErrNoDirectory
	// ErrUnknownName is wrapped by the error for a card's or contact's name that the node does not have.
	ErrUnknownName = book.ErrUnknown
)

// ParseCard reads a card's String, whatever pasting did to it.
func ParseCard(text string) (Card, error) { return card.Parse(text) }

// OwnCard is one of a node's cards.
type OwnCard struct {
	// Name is for the owner alone. No holder learns it.
	Name string `json:"name"`
	Card Card   `json:"card"`
	// Published says that a root's directory knows where the card now leads.
	Published bool `json:"published"`
}

// NewCard makes a card that cannot be linked to the node's others. Make one for
// each person or purpose, so that each can be revoked alone.
func (n *Node) NewCard(name string) (Card, error) { return n.office.NewCard(name) }

// Cards lists the node's own, oldest first.
func (n *Node) Cards() []OwnCard {
	cards := []OwnCard{}
	for _, listing := range n.office.Cards() {
		cards = append(cards, OwnCard(listing))
	}
	return cards
}

// RevokeCard ends a card at once, and every address that its holders have from it.
func (n *Node) RevokeCard(name string) error { return n.office.Revoke(name) }

// Contact is somebody's card, under the name that this node's user gave it.
type Contact struct {
	Name string `json:"name"`
	Card Card   `json:"card"`
}

// AddContact stores a contact. Its owner is not told.
func (n *Node) AddContact(contact Contact) error { return n.book.AddContact(book.Contact(contact)) }

// Contacts lists them, oldest first.
func (n *Node) Contacts() []Contact {
	contacts := []Contact{}
	for _, contact := range n.book.Contacts() {
		contacts = append(contacts, Contact(contact))
	}
	return contacts
}

// RemoveContact forgets one. Messages to it that wait in the outbox stay there.
func (n *Node) RemoveContact(name string) error {
	if err := n.book.RemoveContact(name); err != nil {
		return err
	}
	return n.book.Routes.Save()
}
