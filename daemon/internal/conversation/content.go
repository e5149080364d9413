package conversation

import (
	"crypto/rand"
	"encoding/binary"
	"encoding/hex"
	"errors"

	"github.com/hedgerow-net/hedgerow/routing"
)

// kind is the first byte of a packet's sealed content.
type kind uint8

const (
	kindDatagram kind = iota
	kindPing
	kindPong
	kindChunk
	kindAck
	kindProbe
	kindQuestion
	kindAnswer
	kindIntroducedChunk // the sender's card, and then a chunk
)

// isTalk is true of what users say to each other. It makes them correspondents,
// who are told of a move.
func (k kind) isTalk() bool { return k == kindDatagram || k == kindChunk || k == kindIntroducedChunk }

// contentHeaderSize is a kind and the length of the reply part.
const contentHeaderSize = 1 + 4

var errMalformed = errors.New("malformed content")

// content is what a packet holds under its seal.
type content struct {
	kind kind
	// reply is a routing.Proof and the sender's address, or empty.
	reply []byte
	body  []byte
}

func contentHeader(k kind, replySize int) (header [contentHeaderSize]byte) {
	header[0] = byte(k)
	binary.BigEndian.PutUint32(header[1:], uint32(replySize))
	return header
}

func parseContent(data []byte) (content, error) {
	if len(data) < contentHeaderSize {
		return content{}, errMalformed
	}
	size, rest := binary.BigEndian.Uint32(data[1:]), data[contentHeaderSize:]
	if uint64(size) > uint64(len(rest)) || size > 0 && int(size) <= len(routing.Proof{}) {
		return content{}, errMalformed
	}
	return content{kind(data[0]), rest[:size], rest[size:]}, nil
}

// ID begins a ping, a chunk or a question, and the answer to it.
type ID [8]byte

// NewID returns a random one.
func NewID() (id ID) {
	rand.Read(id[:])
	return id
}

func (id ID) String() string { return hex.EncodeToString(id[:]) }

// MarshalText implements encoding.TextMarshaler.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (id *ID) UnmarshalText(text []byte) error {
	data, err := hex.DecodeString(string(text))
	if err != nil || len(data) != len(id) {
		return errors.New("a message's ID is 16 hex digits")
	}
	*id = ID(data)
	return nil
}

// chunk is a part of a message.
type chunk struct {
	id    ID
	size  int // of the whole message
	index int
	tag   uint8 // names the transmission, and comes back in the ack
	data  []byte
}

const chunkHeaderSize = len(ID{}) + 4 + 4 + 1

// chunkCount is at least one, since an empty message is sent too.
func chunkCount(size int) int { return max(1, (size+chunkSize-1)/chunkSize) }

func chunkData(message []byte, index int) []byte {
	return message[index*chunkSize : min((index+1)*chunkSize, len(message))]
}

func (c chunk) header() []byte {
	return append(binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(c.id[:], uint32(c.size)), uint32(c.index)), c.tag)
}

func parseChunk(body []byte) (chunk, error) {
	if len(body) < chunkHeaderSize {
		return chunk{}, errMalformed
	}
	size, index := binary.BigEndian.Uint32(body[8:]), binary.BigEndian.Uint32(body[12:])
	if size > MaxMessage || index >= uint32(chunkCount(int(size))) {
		return chunk{}, errMalformed
	}
	c := chunk{ID(body), int(size), int(index), body[16], body[chunkHeaderSize:]}
	if len(c.data) != min(chunkSize, c.size-c.index*chunkSize) {
		return chunk{}, errMalformed
	}
	return c, nil
}

// verdict is what a recipient has done with a message.
type verdict uint8

const (
	assembling verdict = iota
	stored
	busy   // try again
	full   // the inbox has no room
	failed // the inbox could not be written
)

// ack answers a chunk.
type ack struct {
	verdict verdict
	// epoch changes if the recipient has had to begin the message again.
	epoch uint32
	// have counts the chunks up to the first gap.
	have int
	tag  uint8
}

const ackSize = len(ID{}) + 1 + 4 + 4 + 1

func (a ack) encode(id ID) []byte {
	b := binary.BigEndian.AppendUint32(append(id[:], byte(a.verdict)), a.epoch)
	return append(binary.BigEndian.AppendUint32(b, uint32(a.have)), a.tag)
}

func parseAck(body []byte) (ack, error) {
	if len(body) != ackSize || verdict(body[8]) > failed || binary.BigEndian.Uint32(body[13:]) > MaxMessage/chunkSize {
		return ack{}, errMalformed
	}
	return ack{verdict(body[8]), binary.BigEndian.Uint32(body[9:]), int(binary.BigEndian.Uint32(body[13:])), body[17]}, nil
}
