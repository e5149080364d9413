package control

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/folder"
	"github.com/hedgerow-net/hedgerow/internal/httpapi"
	"github.com/hedgerow-net/hedgerow/routing"
)

// ErrNotRunning means that no daemon answers on a folder's socket.
var ErrNotRunning = errors.New("no daemon is running")

// Client calls one node's API. It is safe for concurrent use.
type Client struct {
	base  string
	token string
	http  *http.Client
	dir   string // of a local node
}

// NewClient reaches a node over TCP. The URL may have a path, as behind a proxy.
func NewClient(baseURL, token string, client *http.Client) *Client {
	return &Client{base: strings.TrimSuffix(baseURL, "/"), token: token, http: client}
}

// NewLocalClient reaches the daemon of a node folder through its socket.
func NewLocalClient(dir string) *Client {
	dial := func(ctx context.Context, _, _ string) (net.Conn, error) {
		conn, err := dialUnix(ctx, folder.SocketPath(dir))
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ECONNREFUSED) {
			return nil, fmt.Errorf("%w in %s; start it with 'hedgerow run', or give its --dir", ErrNotRunning, dir)
		}
		return conn, err
	}
	return &Client{base: "http://node", http: &http.Client{Transport: &http.Transport{DialContext: dial, DisableKeepAlives: true}}, dir: filepath.Clean(dir)}
}

// open is request, but gives up on a frozen daemon.
func (c *Client) open(ctx context.Context, method, route string, body []byte) (io.ReadCloser, error) {
	ctx, stop := c.watched(ctx)
	reply, err := c.request(ctx, method, route, body)
	if err != nil {
		stop()
		return nil, err
	}
	return watchedBody{reply, stop}, nil
}

// request returns the body of a successful response.
func (c *Client) request(ctx context.Context, method, route string, body []byte) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.base+route, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	httpapi.SetToken(request, c.token)
	response, err := c.http.Do(request)
	if errors.Is(err, io.EOF) {
		return nil, daemon.ErrClosed
	} else if err != nil {
		return nil, errors.Unwrap(err) // the URL says nothing to the user
	}
	if response.StatusCode < http.StatusMultipleChoices {
		return response.Body, nil
	}
	defer response.Body.Close()
	failure, ours := httpapi.ReadFailure(response)
	if !ours {
		return nil, fmt.Errorf("the node cannot be reached: %w", failure)
	}
	return nil, errorOf(failure)
}

// call decodes the reply, if there is one.
func call[Reply any](ctx context.Context, c *Client, method, route string, request []byte) (Reply, error) {
	var reply Reply
	body, err := c.open(ctx, method, route, request)
	if err != nil {
		return reply, err
	}
	defer body.Close()
	data, err := io.ReadAll(body)
	if err == nil && len(data) > 0 {
		err = json.Unmarshal(data, &reply)
	}
	return reply, err
}

func post[Reply, Request any](ctx context.Context, c *Client, route string, request Request) (Reply, error) {
	data, err := json.Marshal(request)
	if err != nil {
		return *new(Reply), err
	}
	return call[Reply](ctx, c, http.MethodPost, route, data)
}

// Status returns the node's state.
func (c *Client) Status(ctx context.Context) (Status, error) {
	return call[Status](ctx, c, http.MethodGet, statusRoute, nil)
}

// Address returns an address of the node.
func (c *Client) Address(ctx context.Context, kind routing.Kind) (routing.Address, error) {
	reply, err := call[addressReply](ctx, c, http.MethodPost, addressRoute+"?kind="+kind.String(), nil)
	return reply.Address, err
}

// Send is [daemon.Node.Send].
func (c *Client) Send(ctx context.Context, to routing.Address, payload []byte) error {
	return c.SendLetter(ctx, daemon.Letter{To: daemon.Recipient{Address: to}, Payload: payload})
}

// Ping is [daemon.Node.Ping].
func (c *Client) Ping(ctx context.Context, to routing.Address) (time.Duration, error) {
	return c.PingTo(ctx, daemon.Recipient{Address: to})
}

// Receive is [daemon.Node.Receive]. If this process dies before handle has
// returned, the message stays in the inbox.
func (c *Client) Receive(ctx context.Context, handle func(daemon.Message) error) error {
	// Once a message has been handled, it is confirmed even if ctx ends.
	handling, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	stop := context.AfterFunc(ctx, cancel)
	defer stop()
	body, err := c.open(handling, http.MethodPost, receiveRoute+"?confirm=true", nil)
	var reply receiveReply
	if err == nil {
		defer body.Close()
		err = json.NewDecoder(body).Decode(&reply)
	}
	if !stop() {
		return ctx.Err()
	} else if err != nil {
		return err
	}
	if err := handle(reply.Message); err != nil {
		return err
	}
	_, err = call[struct{}](handling, c, http.MethodPost, confirmRoute+"?receipt="+url.QueryEscape(reply.Receipt), nil)
	return err
}

// AddFriend is [folder.Folder.AddFriend], and takes effect at once.
func (c *Client) AddFriend(ctx context.Context, friend daemon.Friend) (daemon.Friend, error) {
	return post[daemon.Friend](ctx, c, friendsRoute, friend)
}

// RemoveFriend is [folder.Folder.RemoveFriend]. The link has ended when it returns.
func (c *Client) RemoveFriend(ctx context.Context, nameOrID string) error {
	return c.remove(ctx, friendsRoute, "name", nameOrID)
}
