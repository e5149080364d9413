package testnet

import "fmt"

// Behavior is how spies take part in the tree.
type Behavior string

const (
	// Honest spies follow the protocol and only listen.
	Honest Behavior = "honest"
	// Leaf spies become the child of every friend and the parent of none.
	Leaf Behavior = "leaf"
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (b *Behavior) UnmarshalText(text []byte) error {
	return choose(b, "behavior", text, Honest, Leaf)
}

// Transport is what carries links between nodes in one process.
type Transport string

const (
	// TCP links use loopback sockets, two descriptors each.
	TCP Transport = "tcp"
	// Memory links use pipes, under the same handshake and encryption.
	Memory Transport = "memory"
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (t *Transport) UnmarshalText(text []byte) error {
	return choose(t, "transport", text, TCP, Memory)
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

func choose[T ~string](choice *T, what string, text []byte, one, other T) error {
	if T(text) != one && T(text) != other {
		return fmt.Errorf("unknown %s %q; use %s or %s", what, text, one, other)
	}
	*choice = T(text)
	return nil
}
