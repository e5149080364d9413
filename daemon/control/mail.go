package control

import (
	"context"
	"net/http"
	"net/url"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/internal/httpapi"
)

// The routes for cards, contacts and the outbox, with both of their ends.
const (
	cardsRoute    = "/v1/cards"
	contactsRoute = "/v1/contacts"
	outboxRoute   = "/v1/outbox"
)

type cardRequest struct {
	Name string `json:"name"`
}

type cardsReply struct {
	Cards []daemon.OwnCard `json:"cards"`
}

type contactsReply struct {
	Contacts []daemon.Contact `json:"contacts"`
}

type outboxReply struct {
	Messages []daemon.QueuedLetter `json:"messages"`
}

func (s *server) mailRoutes() map[string]handler {
	return map[string]handler{
		"GET " + cardsRoute:       reading(func() cardsReply { return cardsReply{s.node.Cards()} }),
		"GET " + contactsRoute:    reading(func() contactsReply { return contactsReply{s.node.Contacts()} }),
		"GET " + outboxRoute:      reading(func() outboxReply { return outboxReply{s.node.Outbox()} }),
		"POST " + cardsRoute:      creating(s.newCard),
		"POST " + contactsRoute:   creating(func(c daemon.Contact) (daemon.Contact, error) { return c, s.node.AddContact(c) }),
		"POST " + outboxRoute:     creating(s.node.SendLater),
		"DELETE " + cardsRoute:    deleting("name", s.node.RevokeCard),
		"DELETE " + contactsRoute: deleting("name", s.node.RemoveContact),
		"DELETE " + outboxRoute:   deleting("id", s.node.CancelLetter),
	}
}

func (s *server) newCard(request cardRequest) (daemon.OwnCard, error) {
	card, err := s.node.NewCard(request.Name)
	return daemon.OwnCard{Name: request.Name, Card: card}, err
}

func reading[Reply any](read func() Reply) handler {
	return func(w http.ResponseWriter, _ *http.Request) error { return httpapi.WriteJSON(w, http.StatusOK, read()) }
}

func creating[Request, Reply any](create func(Request) (Reply, error)) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		request, err := readRequest[Request](w, r)
		if err != nil {
			return err
		}
		reply, err := create(request)
		if err != nil {
			return err
		}
		return httpapi.WriteJSON(w, http.StatusOK, reply)
	}
}

func deleting(parameter string, remove func(string) error) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		return noContent(w, remove(r.URL.Query().Get(parameter)))
	}
}

func (c *Client) remove(ctx context.Context, route, parameter, value string) error {
	_, err := call[struct{}](ctx, c, http.MethodDelete, route+"?"+parameter+"="+url.QueryEscape(value), nil)
	return err
}

// NewCard is [daemon.Node.NewCard].
func (c *Client) NewCard(ctx context.Context, name string) (daemon.Card, error) {
	reply, err := post[daemon.OwnCard](ctx, c, cardsRoute, cardRequest{name})
	return reply.Card, err
}

// Cards is [daemon.Node.Cards].
func (c *Client) Cards(ctx context.Context) ([]daemon.OwnCard, error) {
	reply, err := call[cardsReply](ctx, c, http.MethodGet, cardsRoute, nil)
	return reply.Cards, err
}

// RevokeCard is [daemon.Node.RevokeCard].
func (c *Client) RevokeCard(ctx context.Context, name string) error {
	return c.remove(ctx, cardsRoute, "name", name)
}

// AddContact is [daemon.Node.AddContact].
func (c *Client) AddContact(ctx context.Context, contact daemon.Contact) error {
	_, err := post[daemon.Contact](ctx, c, contactsRoute, contact)
	return err
}

// Contacts is [daemon.Node.Contacts].
func (c *Client) Contacts(ctx context.Context) ([]daemon.Contact, error) {
	reply, err := call[contactsReply](ctx, c, http.MethodGet, contactsRoute, nil)
	return reply.Contacts, err
}

// RemoveContact is [daemon.Node.RemoveContact].
func (c *Client) RemoveContact(ctx context.Context, name string) error {
	return c.remove(ctx, contactsRoute, "name", name)
}

// SendLetter is [daemon.Node.SendLetter].
func (c *Client) SendLetter(ctx context.Context, letter daemon.Letter) error {
	_, err := post[struct{}](ctx, c, sendRoute, letter)
	return err
}

// PingTo is [daemon.Node.PingTo].
func (c *Client) PingTo(ctx context.Context, to daemon.Recipient) (time.Duration, error) {
	reply, err := post[pingReply](ctx, c, pingRoute, pingRequest{to})
	return time.Duration(reply.Seconds * float64(time.Second)), err
}

// SendLater is [daemon.Node.SendLater].
func (c *Client) SendLater(ctx context.Context, letter daemon.Letter) (daemon.QueuedLetter, error) {
	return post[daemon.QueuedLetter](ctx, c, outboxRoute, letter)
}

// Outbox is [daemon.Node.Outbox].
func (c *Client) Outbox(ctx context.Context) ([]daemon.QueuedLetter, error) {
	reply, err := call[outboxReply](ctx, c, http.MethodGet, outboxRoute, nil)
	return reply.Messages, err
}

// CancelLetter is [daemon.Node.CancelLetter].
func (c *Client) CancelLetter(ctx context.Context, id string) error {
	return c.remove(ctx, outboxRoute, "id", id)
}
