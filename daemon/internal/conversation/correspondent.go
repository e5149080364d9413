package conversation

import (
	"crypto/sha256"
	"errors"

	"github.com/hedgerow-net/hedgerow/routing"
)

// ErrRevokedHere refuses to write under a card of this node's that has been revoked.
var ErrRevokedHere = errors.New("that would be sent as a card that this node has revoked")

// Correspondent is the other end of a conversation, for one send or many.
type Correspondent struct {
	conversation *conversation
	// Silent, if set, is called after each wait for an answer that none came in.
	Silent func()
	// Fresh may bring newer addresses, which are tried at once.
	Fresh <-chan routing.Address
}

// To continues the conversation with an address, or begins one. The address
// alone decides the local key: nothing that others have sent has a say.
func (e *Endpoint) To(address routing.Address) (Correspondent, error) {
	local, isReply := e.Keyring.Receipt(address)
	if !isReply && e.Replies == routing.Obfuscated {
		local = e.replyID(address)
	}
	return e.correspondent(local, address, isReply)
}

// ToAs is To under a given local key.
func (e *Endpoint) ToAs(local routing.KeyID, address routing.Address) (Correspondent, error) {
	return e.correspondent(local, address, false)
}

func (e *Endpoint) correspondent(local routing.KeyID, address routing.Address, isReply bool) (Correspondent, error) {
	switch {
	case e.ctx.Err() != nil:
		return Correspondent{}, ErrClosed
	case len(address.Targets) == 0:
		return Correspondent{}, errors.New("the address is empty")
	}
	c := e.conversationOf(local, address.Key, func() routing.PrivateKey { return e.Keyring.Key(local) })
	c.update(func(d *destination) bool { return d.give(address, isReply) })
	return Correspondent{conversation: c}, nil
}

// derivedID saves a stream of datagrams from deriving the same key for each.
type derivedID struct {
	address routing.Address
	local   routing.KeyID
}

// replyID covers the targets too. Somebody could otherwise hand out two addresses
// with one key, and see who has both.
func (e *Endpoint) replyID(to routing.Address) routing.KeyID {
	last := e.lastReplyID.Load()
	if last == nil || !last.address.Equal(to) {
		last = &derivedID{to, e.Keyring.ReplyID(sha256.Sum256(to.Append(nil)))}
		e.lastReplyID.Store(last)
	}
	return last.local
}

// Renew gives an address that is newer than any that the other end has sent.
func (c Correspondent) Renew(address routing.Address) {
	if address.Key == c.conversation.remote {
		c.conversation.update(func(d *destination) bool { return d.renew(address) })
	}
}

// Address returns the one that is tried first.
func (c Correspondent) Address() routing.Address {
	c.conversation.mu.Lock()
	defer c.conversation.mu.Unlock()
	newer, _ := c.conversation.destination.addresses()
	return newer
}

// Probe seals a packet that its recipient ignores, for each target of the address.
func (e *Endpoint) Probe(to routing.Address) ([]routing.Packet, error) {
	c, err := e.To(to)
	if err == nil {
		err = c.conversation.followOwnMove()
	}
	if err != nil {
		return nil, err
	}
	packets := make([]routing.Packet, len(to.Targets))
	for i, target := range to.Targets {
		if packets[i], err = c.conversation.seal(nil, target, kindProbe, nil, nil); err != nil {
			return nil, err
		}
	}
	return packets, nil
}
