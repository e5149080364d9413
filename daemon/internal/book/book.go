// Package book stores what a node knows by name: its own cards, its contacts,
// and the address at which each card last answered.
package book

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/internal/linecode"
	"github.com/hedgerow-net/hedgerow/routing"
)

// maxCards bounds what one node publishes after each move.
const maxCards = 1024

// ID is a card's key ID, which is all that need be stored of it.
type ID routing.KeyID

// MarshalText implements encoding.TextMarshaler.
func (id ID) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, id[:]), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (id *ID) UnmarshalText(text []byte) error {
	data, err := hex.DecodeString(string(text))
	if err != nil || len(data) != len(id) {
		return errors.New("an ID is 32 hex digits")
	}
	*id = ID(data)
	return nil
}

// Own is one of the node's cards.
type Own struct {
	Name string `json:"name"`
	ID   ID     `json:"id"`
}

// Contact is somebody else's card, under the name that the user gave it.
type Contact struct {
	Name string    `json:"name"`
	Card card.Card `json:"card"`
}

func (o Own) name() string     { return o.Name }
func (c Contact) name() string { return c.Name }

// Book is safe for concurrent use. A change is on disk before it takes effect.
type Book struct {
	cards    list[Own]
	contacts list[Contact]
	Routes   Routes
}

// Open reads the files in dir. Without one, the book lasts as long as the process.
func Open(dir string) (*Book, error) {
	b := &Book{}
	b.cards.noun, b.cards.file = "card", fileIn[Own](dir, "cards.json", "which ends all of this node's cards")
	b.contacts.noun, b.contacts.file = "contact", fileIn[Contact](dir, "contacts.json", "and add the contacts again")
	// A card under two names would outlast the revoking of one.
	listed := map[ID]int{}
	if err := b.cards.load(func(o Own) bool {
		listed[o.ID]++
		return card.IsID(routing.KeyID(o.ID)) && listed[o.ID] == 1
	}); err != nil {
		return nil, err
	}
	if err := b.contacts.load(func(c Contact) bool { return c.Card != card.Card{} }); err != nil {
		return nil, err
	}
	return b, b.Routes.open(dir)
}

// Cards lists the node's own, oldest first. Do not change the slice.
func (b *Book) Cards() []Own { return b.cards.all() }

// Card finds an own card by its name.
func (b *Book) Card(name string) (Own, error) { return b.cards.find(name) }

// NewCard adds one.
func (b *Book) NewCard(name string) (Own, error) {
	own := Own{name, ID(card.NewID())}
	return own, b.cards.add(own, func(cards []Own) error {
		if len(cards) >= maxCards {
			return fmt.Errorf("a node has at most %d cards; revoke one first", maxCards)
		}
		return nil
	})
}

// RemoveCard ends a card for good.
func (b *Book) RemoveCard(name string) (Own, error) { return b.cards.remove(name) }

// CardAt returns the name of the card that a local key is, if any, and whether
// the key may be used: that of a card which is not in the book may not.
func (b *Book) CardAt(id routing.KeyID) (name string, open bool) {
	if !card.IsID(id) {
		return "", true
	}
	for _, own := range b.cards.all() {
		if own.ID == ID(id) {
			return own.Name, true
		}
	}
	return "", false
}

// Contacts lists them, oldest first. Do not change the slice.
func (b *Book) Contacts() []Contact { return b.contacts.all() }

// Contact finds one by its name.
func (b *Book) Contact(name string) (Contact, error) { return b.contacts.find(name) }

// NameOf returns the contact that has this card, or nothing.
func (b *Book) NameOf(c card.Card) string { return nameOf(b.contacts.all(), c) }

func nameOf(contacts []Contact, c card.Card) string {
	if at := slices.IndexFunc(contacts, func(other Contact) bool { return other.Card == c }); at >= 0 {
		return contacts[at].Name
	}
	return ""
}

// AddContact gives a card its one name.
func (b *Book) AddContact(c Contact) error {
	if linecode.Card.Claims(c.Name) || linecode.Address.Claims(c.Name) {
		return fmt.Errorf("the name %.20q would be taken for a card or an address; the name comes first, then the card", c.Name)
	}
	if _, err := card.Parse(c.Card.String()); err != nil {
		return err
	}
	return b.contacts.add(c, func(contacts []Contact) error {
		if name := nameOf(contacts, c.Card); name != "" {
			return fmt.Errorf("that card is already the contact %q; remove that first to rename it", name)
		}
		return nil
	})
}

// RemoveContact also forgets where its card led.
func (b *Book) RemoveContact(name string) error {
	gone, err := b.contacts.remove(name)
	if err == nil {
		b.Routes.Forget(gone.Card)
	}
	return err
}
