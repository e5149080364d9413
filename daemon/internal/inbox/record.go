package inbox

import (
	"encoding/binary"
	"errors"
	"time"
)

// A record is the time in Unix nanoseconds, three fields that each follow their
// length (From, Card and SenderCard), and the payload.
const (
	timeSize       = 8
	lengthSize     = 4
	recordOverhead = timeSize + 3*lengthSize
)

var errBadRecord = errors.New("a stored message is damaged")

// encodeHead returns a record but for its payload.
func encodeHead(m Message) []byte {
	head := binary.BigEndian.AppendUint64(nil, uint64(m.Received.UnixNano()))
	for _, field := range [][]byte{m.From.Append(nil), []byte(m.Card), []byte(m.SenderCard)} {
		head = append(binary.BigEndian.AppendUint32(head, uint32(len(field))), field...)
	}
	return head
}

// decode returns a message whose payload is part of the record.
func decode(record []byte) (Message, error) {
	var card, senderCard []byte
	m, err := decodeWith(record, &card, &senderCard)
	m.Card, m.SenderCard = string(card), string(senderCard)
	return m, err
}

// decodeWith reads a record that has these fields after From. Version 1 had none.
func decodeWith(record []byte, more ...*[]byte) (Message, error) {
	if len(record) < timeSize {
		return Message{}, errBadRecord
	}
	var from []byte
	rest := record[timeSize:]
	for _, field := range append([]*[]byte{&from}, more...) {
		if len(rest) < lengthSize || uint64(binary.BigEndian.Uint32(rest)) > uint64(len(rest)-lengthSize) {
			return Message{}, errBadRecord
		}
		end := lengthSize + int(binary.BigEndian.Uint32(rest))
		*field, rest = rest[lengthSize:end], rest[end:]
	}
	m := Message{Received: time.Unix(0, int64(binary.BigEndian.Uint64(record))), Payload: rest}
	// A key alone is an address whose targets never arrived.
	if len(from) == len(m.From.Key) {
		copy(m.From.Key[:], from)
	} else if m.From.UnmarshalBinary(from) != nil {
		return Message{}, errBadRecord
	}
	return m, nil
}
