package testnet

import (
	"fmt"
	"slices"
)

// Behavior is how spies take part in the tree.
type Behavior string

const (
	// Honest spies follow the protocol and only listen.
	Honest Behavior = "honest"
	// Leaf spies become the child of every friend and the parent of none.
	Leaf Behavior = "leaf"
	// Lure spies are leaves, except that in each round they offer one of their
	// friends the best place that they can get away with.
	Lure Behavior = "lure"
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (b *Behavior) UnmarshalText(text []byte) error {
	return choose(b, "behavior", text, Honest, Leaf, Lure)
}

// Transport is what carries a testnet's links.
type Transport string

const (
	// TCP links take two descriptors each.
	TCP Transport = "tcp"
	// Memory links use pipes within one process, under the same handshake and encryption.
	Memory Transport = "memory"
	// QUIC links share one socket at each node.
	QUIC Transport = "quic"
	// WebSocket links run over TCP, without TLS.
	WebSocket Transport = "ws"
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (t *Transport) UnmarshalText(text []byte) error {
	return choose(t, "transport", text, TCP, QUIC, WebSocket, Memory)
}

// Multiaddr returns the address of a port on a host such as /ip4/127.0.0.1. TCP is the default.
func (t Transport) Multiaddr(host string, port int) string {
	switch t {
	case QUIC:
		return fmt.Sprintf("%s/udp/%d/quic-v1", host, port)
	case WebSocket:
		return fmt.Sprintf("%s/tcp/%d/ws", host, port)
	}
	return fmt.Sprintf("%s/tcp/%d", host, port)
}

// Failure is the manner in which nodes fail.
type Failure string

const (
	// Drop nodes keep their links and places, and silently drop what they should relay.
	Drop Failure = "drop"
	// Crash nodes stop once addresses have been handed out, just before the first message.
	Crash Failure = "crash"
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (f *Failure) UnmarshalText(text []byte) error {
	return choose(f, "failure", text, Drop, Crash)
}

func choose[T ~string](choice *T, what string, text []byte, known ...T) error {
	if slices.Contains(known, T(text)) {
		*choice = T(text)
		return nil
	}
	others := string(known[0])
	for _, word := range known[1 : len(known)-1] {
		others += ", " + string(word)
	}
	return fmt.Errorf("unknown %s %q; use %s or %s", what, text, others, known[len(known)-1])
}
