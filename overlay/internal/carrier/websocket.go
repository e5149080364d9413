package carrier

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gorilla/websocket"
)

// A buffer holds a whole Noise message, and is taken only for a write.
const webSocketBuffer = 1<<16 + 2

var webSocketBuffers sync.Pool

// openWebSocket is the client's handshake, on a connection that may have come through a proxy.
func openWebSocket(ctx context.Context, conn net.Conn, e endpoint) (net.Conn, error) {
	target := url.URL{Scheme: "ws", Host: strings.TrimSuffix(e.hostPort(), ":80"), Path: "/" + strings.TrimPrefix(e.path, "/")}
	if e.tls {
		target.Scheme, target.Host = "wss", strings.TrimSuffix(e.hostPort(), ":443")
	}
	dialer := websocket.Dialer{NetDial: dialed{conn}.Dial, WriteBufferSize: webSocketBuffer, WriteBufferPool: &webSocketBuffers}
	socket, response, err := dialer.DialContext(ctx, target.String(), nil)
	if response != nil {
		response.Body.Close()
	}
	switch {
	case errors.Is(err, websocket.ErrBadHandshake):
		return nil, fmt.Errorf("the server answered with status %d and no WebSocket", response.StatusCode)
	case err != nil:
		return nil, err
	}
	return &webSocket{Conn: conn, socket: socket}, nil
}

// acceptWebSocket is the server's handshake. It needs no http.Server, so that
// an idle stranger waits in the same lobby as on TCP.
func acceptWebSocket(conn net.Conn) (net.Conn, error) {
	request, err := http.ReadRequest(bufio.NewReader(io.LimitReader(conn, maxRequest)))
	if err != nil {
		if _, failed := errors.AsType[*net.OpError](err); failed { // a bad URL is a net.Error too
			return nil, err
		}
		return nil, errNoWebSocket // the parser's own error quotes the stranger
	}
	upgrader := websocket.Upgrader{
		WriteBufferSize: webSocketBuffer, WriteBufferPool: &webSocketBuffers,
		Error: func(http.ResponseWriter, *http.Request, int, error) {
			_, _ = io.WriteString(conn, "HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")
		},
	}
	socket, err := upgrader.Upgrade(hijacked{conn: conn}, request, nil)
	if err != nil {
		return nil, errNoWebSocket
	}
	return &webSocket{Conn: conn, socket: socket}, nil
}

var errNoWebSocket = errors.New("not a request for a WebSocket")

// hijacked is as much of a response as an upgrade uses.
type hijacked struct {
	http.ResponseWriter
	conn net.Conn
}

func (h hijacked) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	return h.conn, bufio.NewReadWriter(bufio.NewReader(h.conn), bufio.NewWriter(h.conn)), nil
}

// webSocket is a stream of bytes in binary messages.
type webSocket struct {
	net.Conn // below TLS, for addresses, read deadlines and Close
	socket   *websocket.Conn
	message  io.Reader
	// The library sets the write deadline itself, and only its writer may tell it which.
	writeBy atomic.Pointer[time.Time]
}

func (w *webSocket) Read(b []byte) (n int, err error) {
	for n == 0 && err == nil && len(b) > 0 {
		if w.message == nil {
			if _, w.message, err = w.socket.NextReader(); err != nil {
				break
			}
		}
		if n, err = w.message.Read(b); errors.Is(err, io.EOF) {
			w.message, err = nil, nil
		}
	}
	if _, closed := errors.AsType[*websocket.CloseError](err); closed {
		err = io.EOF
	}
	return n, err
}

func (w *webSocket) Write(b []byte) (int, error) {
	if deadline := w.writeBy.Load(); deadline != nil {
		_ = w.socket.SetWriteDeadline(*deadline) // it only stores the time
	}
	if err := w.socket.WriteMessage(websocket.BinaryMessage, b); err != nil {
		return 0, err
	}
	return len(b), nil
}

func (w *webSocket) SetWriteDeadline(t time.Time) error {
	w.writeBy.Store(&t)
	return nil
}

func (w *webSocket) SetDeadline(t time.Time) error {
	w.writeBy.Store(&t)
	return w.SetReadDeadline(t)
}
