package daemon

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hedgerow-net/hedgerow/daemon/internal/post"
	"github.com/hedgerow-net/hedgerow/internal/linecode"
	"github.com/hedgerow-net/hedgerow/routing"
)

// Recipient is whom to write to. Set one field; the first that is set counts.
type Recipient struct {
	Contact string
	Card    Card
	Address routing.Address
}

var errNoRecipient = errors.New("the address is empty: give a contact's name, a card or an address")

// ParseRecipient reads a card or an address, and takes any other text for a contact's name.
func ParseRecipient(text string) (r Recipient, err error) {
	switch {
	case text == "":
		err = errNoRecipient
	case linecode.Card.Claims(text):
		r.Card, err = ParseCard(text)
	case linecode.Address.Claims(text):
		r.Address, err = routing.ParseAddress(text)
	default:
		r.Contact = text
	}
	return r, err
}

// String returns what ParseRecipient reads.
func (r Recipient) String() string {
	switch {
	case r.Contact != "":
		return r.Contact
	case r.Card != Card{}:
		return r.Card.String()
	}
	return r.Address.String()
}

// MarshalText implements encoding.TextMarshaler.
func (r Recipient) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (r *Recipient) UnmarshalText(text []byte) (err error) {
	*r, err = ParseRecipient(string(text))
	return err
}

// resolve looks names up in the book. Without the name of a card, the sender is anonymous.
func (n *Node) resolve(r Recipient, from string) (to post.To, err error) {
	switch {
	case r.Contact != "":
		contact, err := n.book.Contact(r.Contact)
		if err != nil {
			return to, n.explainUnknown(r.Contact, err)
		}
		to.Card = contact.Card
	case r.Card != Card{}:
		to.Card = r.Card
	case len(r.Address.Targets) > 0:
		if err := n.checkScheme(r.Address); err != nil {
			return to, err
		}
		to.Address = r.Address
	default:
		return to, errNoRecipient
	}
	if from == "" {
		return to, nil
	}
	own, err := n.book.Card(from)
	to.As = own.ID
	return to, err
}

// explainUnknown is for those who take a friend for a contact.
func (n *Node) explainUnknown(name string, unknown error) error {
	if slices.ContainsFunc(n.configuredFriends(), func(f *friend) bool { return f.Name == name || strings.HasSuffix(name, f.ID) }) {
		return fmt.Errorf("%w contact named %.70q, only a friend, which is a link; to write to them, ask for a card and 'hedgerow contact add' it", ErrUnknownName, name)
	}
	return unknown
}
