package embed

import "fmt"

// Scheme says how a node comes by the last element of its coordinate.
type Scheme uint8

const (
	// Random elements are 128 unpredictable bits, as in VOUTE.
	Random Scheme = iota
	// Enumerated elements are the child's index, as in Greedy Forest Routing.
	Enumerated
)

func (s Scheme) String() string {
	if s == Enumerated {
		return "enumerated"
	}
	return "random"
}

// MarshalText implements encoding.TextMarshaler.
func (s Scheme) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Scheme) UnmarshalText(text []byte) error {
	for _, known := range []Scheme{Random, Enumerated} {
		if string(text) == known.String() {
			*s = known
			return nil
		}
	}
	return fmt.Errorf("unknown scheme %q; use random or enumerated", text)
}
