// Package wire defines what a spy posts to the analyzer, and the answer.
package wire

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

const (
	// Version is that of the batch format. Decode reads the earlier ones too.
	// In version 1 a spy dropped views without saying so.
	Version = 2
	// MaxBatchBytes bounds a batch as JSON.
	MaxBatchBytes = 16 << 20
	// MaxSightings bounds the sightings in a batch.
	MaxSightings = 8192
)

// Time is microseconds since 1970 by the analyzer's clock.
type Time int64

// Forever is later than any observation.
const Forever = Time(math.MaxInt64)

// TimeOf converts t.
func TimeOf(t time.Time) Time { return Time(t.UnixMicro()) }

// Add returns t+d.
func (t Time) Add(d time.Duration) Time { return t + Time(d.Microseconds()) }

// UTC converts t back.
func (t Time) UTC() time.Time { return time.UnixMicro(int64(t)).UTC() }

// Batch is one report. A spy with nothing to say sends an empty one as a sign of life.
// Run and Seq identify each observation, so batches may be repeated or reordered.
type Batch struct {
	Version int `json:"version"`
	// Spy is the peer ID.
	Spy  string `json:"spy"`
	Name string `json:"name"`
	// Run is drawn at random when the spy starts.
	Run     int64 `json:"run"`
	Started Time  `json:"started"`
	// Number rises with each attempt, which tells a living spy from a replay.
	Number int64 `json:"number"`
	// Complete says that all the spy saw before this time has now been sent.
	Complete Time `json:"complete"`
	// Lost counts the run's sightings that overflowed.
	Lost int64 `json:"lost"`
	// Address is where other spies' probes can reach this one.
	Address string `json:"address,omitempty"`
	// Probed is when the spy began its last full round of probes. It is nil if the spy does not probe.
	Probed *Time `json:"probed,omitempty"`

	// Directories are those with cards that the spy keeps as root, as they stood at Complete.
	Directories []knowledge.Directory `json:"directories,omitempty"`

	Views []View `json:"views,omitempty"`
	// Sightings refer to Peers and Targets by index.
	Peers     []string   `json:"peers,omitempty"`
	Targets   []Target   `json:"targets,omitempty"`
	Sightings []Sighting `json:"sightings,omitempty"`
}

// View is a spy's surroundings in one tree. It replaces the one before.
type View struct {
	Seq  int64 `json:"seq"`
	Time Time  `json:"time"`
	// Since is set if views were dropped before this one: it is the time of the
	// first. What the spy saw between then and Time has no view to go with it.
	Since Time  `json:"since,omitempty"`
	Tree  uint8 `json:"tree"`
	// Scheme is the spy's own. One of version 1 does not say.
	Scheme   *embed.Scheme      `json:"scheme,omitempty"`
	Position *embed.Position    `json:"position,omitempty"`
	Decoys   []embed.Coordinate `json:"decoys,omitempty"`
	Friends  []Friend           `json:"friends,omitempty"`
}

// Blinded reports whether the view's coordinates are.
func (v View) Blinded() bool { return v.Scheme != nil && *v.Scheme == embed.Blinded }

// Friend is a linked friend, with what it announced to the spy and the spy to it.
type Friend struct {
	ID       string          `json:"id"`
	Name     string          `json:"name"`
	Position *embed.Position `json:"position,omitempty"`
	Own      *embed.Position `json:"own,omitempty"`
	// Minted is a target that the spy has minted through the friend at Position, in a blinded tree.
	Minted []byte `json:"minted,omitempty"`
}

// Target is a packet's routing target in binary form, and the tree and root it was seen under.
type Target struct {
	Tree  uint8         `json:"tree"`
	Root  embed.RootKey `json:"root"`
	Bytes []byte        `json:"bytes"`
}

// NoPeer is the previous hop of a packet that began at the spy, and the next hop of one that ended there.
const NoPeer = -1

// Sighting is a packet passing a spy.
type Sighting struct {
	Seq      int64  `json:"seq"`
	Time     Time   `json:"time"`
	Packet   Digest `json:"packet"`
	Target   int    `json:"target"`
	Previous int    `json:"previous"`
	Next     int    `json:"next"`
}

// Digest identifies a packet at every hop.
type Digest [16]byte

// digestedBytes covers a sealed body's session and counter, which no two packets
// share, so that a large packet costs a spy no more than a small one.
const digestedBytes = 55

// DigestOf returns the digest of a packet's sealed body.
func DigestOf(body []byte) Digest {
	sum := sha256.Sum256(body[:min(len(body), digestedBytes)])
	return Digest(sum[:])
}

func (d Digest) String() string { return hex.EncodeToString(d[:]) }

// MarshalText implements encoding.TextMarshaler.
func (d Digest) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, d[:]), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Digest) UnmarshalText(text []byte) error {
	if len(text) != 2*len(d) {
		return errors.New("a packet digest is 32 hex digits")
	}
	_, err := hex.Decode(d[:], text)
	return err
}

// Receipt says that a batch is stored.
type Receipt struct {
	// Instance changes when the analyzer restarts, perhaps on an empty database.
	Instance string `json:"instance"`
	Now      Time   `json:"now"`
	// StableSince is when traffic began, or will begin, to count as evidence.
	StableSince Time `json:"stable_since"`
	// Hurry asks for the next batch at once, because someone waits for it.
	Hurry bool `json:"hurry,omitempty"`
}

// Listing tells a prober where a spy is.
type Listing struct {
	Spy     string `json:"spy"`
	Address string `json:"address"`
}

// Decode parses and checks a batch.
func Decode(data []byte) (*Batch, error) {
	var b Batch
	err := weigh(data)
	if err == nil {
		err = json.Unmarshal(data, &b)
	}
	if b.Version > Version {
		return nil, fmt.Errorf("the batch is in format %d and this analyzer reads %d; upgrade the analyzer", b.Version, Version)
	}
	if err == nil {
		err = b.check()
	}
	if err != nil {
		return nil, fmt.Errorf("malformed batch: %w", err)
	}
	return &b, nil
}
