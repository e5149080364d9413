package spy

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/hedgerow-net/hedgerow/internal/httpapi"
	"github.com/hedgerow-net/hedgerow/internal/redact"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// Client calls an analyzer's API. Its methods are those of Analyzer.
type Client struct {
	// HTTP makes the requests. Replace it to trust a private certificate.
	HTTP *http.Client

	base  *url.URL
	token string
}

// NewClient makes a client for the analyzer at a URL, which may have a path.
func NewClient(analyzer, token string) (*Client, error) {
	base, err := url.Parse(analyzer)
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" {
		return nil, fmt.Errorf("%q is not an analyzer's URL; write it like http://127.0.0.1:7480", analyzer)
	}
	return &Client{HTTP: http.DefaultClient, base: base, token: token}, nil
}

// Knowledge is Analyzer.Knowledge.
func (c *Client) Knowledge(ctx context.Context) (*knowledge.Knowledge, error) {
	return c.fetch(ctx, http.MethodGet, "knowledge")
}

// Round is Analyzer.Round.
func (c *Client) Round(ctx context.Context, number int) (*knowledge.Knowledge, error) {
	return c.fetch(ctx, http.MethodGet, fmt.Sprint("rounds/", number))
}

// EndRound is Analyzer.EndRound.
func (c *Client) EndRound(ctx context.Context) (*knowledge.Knowledge, error) {
	return c.fetch(ctx, http.MethodPost, "end-round")
}

func (c *Client) fetch(ctx context.Context, method, path string) (k *knowledge.Knowledge, err error) {
	err = c.call(ctx, method, path, nil, func(body io.Reader) (err error) {
		k, err = knowledge.Read(body)
		return err
	})
	return k, err
}

// Sync is Analyzer.Sync.
func (c *Client) Sync(ctx context.Context) error {
	return c.call(ctx, http.MethodPost, "sync", nil, nil)
}

// WaitProbed is Analyzer.WaitProbed.
func (c *Client) WaitProbed(ctx context.Context) error {
	return c.call(ctx, http.MethodPost, "wait-probed", nil, nil)
}

// DiscardTraffic is Analyzer.DiscardTraffic.
func (c *Client) DiscardTraffic(ctx context.Context) error {
	return c.call(ctx, http.MethodPost, "discard-traffic", nil, nil)
}

func into[T any](value *T) func(io.Reader) error {
	return func(body io.Reader) error { return json.NewDecoder(body).Decode(value) }
}

// call names no address in its errors, since a spy logs them.
func (c *Client) call(ctx context.Context, method, path string, body []byte, read func(io.Reader) error) error {
	request, err := http.NewRequestWithContext(ctx, method, c.base.JoinPath(api, path).String(), bytes.NewReader(body))
	if err != nil {
		return err
	}
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	httpapi.SetToken(request, c.token)
	response, err := c.HTTP.Do(request)
	if err != nil {
		return fmt.Errorf("cannot reach the analyzer: %w", redact.Addresses(cmp.Or(errors.Unwrap(err), err)))
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		failure, _ := httpapi.ReadFailure(response)
		return fmt.Errorf("the analyzer answers: %w", failure)
	}
	if read != nil {
		if err := read(response.Body); err != nil {
			return fmt.Errorf("cannot read the analyzer's answer: %w", redact.Addresses(err))
		}
	}
	_, _ = io.CopyN(io.Discard, response.Body, 4<<10) // so that the connection is used again
	return nil
}
