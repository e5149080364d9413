package daemon

import (
	"errors"
	"path/filepath"

	"github.com/hedgerow-net/hedgerow/daemon/internal/book"
	"github.com/hedgerow-net/hedgerow/daemon/internal/conversation"
	"github.com/hedgerow-net/hedgerow/daemon/internal/directory"
	"github.com/hedgerow-net/hedgerow/daemon/internal/inbox"
	"github.com/hedgerow-net/hedgerow/daemon/internal/outbox"
	"github.com/hedgerow-net/hedgerow/daemon/internal/post"
	"github.com/hedgerow-net/hedgerow/embed"
)

// mail is all of a node that lies above routing. Each part uses those before it.
type mail struct {
	book     *book.Book
	inbox    *inbox.Inbox
	endpoint *conversation.Endpoint
	office   *post.Office
	outbox   *outbox.Outbox

	roots []embed.RootKey // the last in each tree, under the forest's mutex
}

// openMail sends nothing until the node has a place and its outbox is started.
func (n *Node) openMail() (err error) {
	c, outboxDir := n.config, ""
	if c.StateDir != "" {
		outboxDir = filepath.Join(c.StateDir, "outbox.d")
	}
	if n.book, err = book.Open(c.StateDir); err != nil {
		return err
	}
	if n.inbox, err = inbox.Open(c.InboxPath, c.InboxLimit); err != nil {
		return err
	}
	n.outbox, err = outbox.Open(outbox.Config{Dir: outboxDir, Limit: c.OutboxLimit, Patience: c.OutboxPatience, Send: n.send, Logger: c.Logger})
	if err != nil {
		return errors.Join(err, n.inbox.Close())
	}
	talk := conversation.Config{
		Keyring: n.keyring, Replies: c.Addresses, Inbox: n.inbox, Logger: c.Logger, CardAt: n.book.CardAt, Transmit: n.transmit, Turn: n.turn,
	}
	if c.Scheme == embed.Blinded {
		talk.Mint = n.mintTarget
	}
	n.endpoint = conversation.New(talk)
	n.office = post.Open(post.Config{Secret: c.Key, Trees: c.Trees, Scheme: c.Scheme, Endpoint: n.endpoint, Book: n.book, Logger: c.Logger})
	n.roots = make([]embed.RootKey, c.Trees)
	return nil
}

// stopSending ends all calls and the node's own packets. The inbox stays open for what links still bring.
func (m *mail) stopSending() error {
	err := errors.Join(m.outbox.Close(), m.office.Close())
	m.endpoint.Close()
	return err
}

// stand takes the node's place in a tree, and the root's number, after the endpoint has.
func (n *Node) stand(tree int, stand directory.Stand) {
	if n.config.Offline {
		return
	}
	n.office.SetStand(tree, stand)
	if stand.Placed && stand.Position.Root != n.roots[tree] {
		n.roots[tree] = stand.Position.Root
		n.outbox.Hurry()
	}
}
