package directory

import (
	"encoding/binary"
	"errors"
)

// Kind begins a question or an answer.
type Kind uint8

// The first two are questions, and the others answers.
const (
	// LookUp asks for a label's record. The answer is Found, with it, or Unknown.
	LookUp Kind = iota
	// Publish hands in a record. The answer is Stored, Behind or Refused.
	Publish

	Found
	Unknown
	Stored
	// Behind gives the serial of the record that is held under the same number.
	Behind
	Refused
)

// Message is a question to a directory, or its answer.
type Message struct {
	Kind Kind
	Body []byte
}

const (
	headerSize = 1 + 2
	// blockSize holds a record of any depth up to 32, or 16 if blinded. So all usual messages have one
	// size, and a relay cannot tell who publishes from who asks, or a hit from a miss.
	blockSize = 640
)

var errMalformed = errors.New("malformed directory message")

// Bytes returns the kind, the body's length, the body and padding.
func (m Message) Bytes() []byte {
	b := make([]byte, (headerSize+len(m.Body)+blockSize-1)/blockSize*blockSize)
	b[0] = byte(m.Kind)
	binary.BigEndian.PutUint16(b[1:], uint16(len(m.Body)))
	copy(b[headerSize:], m.Body)
	return b
}

// ParseMessage returns a view of data.
func ParseMessage(data []byte) (Message, error) {
	if len(data) < headerSize || Kind(data[0]) > Refused {
		return Message{}, errMalformed
	}
	end := headerSize + int(binary.BigEndian.Uint16(data[1:]))
	if end > len(data) {
		return Message{}, errMalformed
	}
	return Message{Kind(data[0]), data[headerSize:end]}, nil
}
