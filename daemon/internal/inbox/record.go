package inbox

import (
	"encoding/binary"
	"errors"
	"time"
)

// A record is the time in Unix nanoseconds, the length of the sender's address,
// that address, and the payload.
const recordHeaderSize = 8 + 4

var errDamaged = errors.New("a stored message is damaged")

func encode(m Message) []byte {
	from := m.From.Append(nil)
	record := make([]byte, 0, recordHeaderSize+len(from)+len(m.Payload))
	record = binary.BigEndian.AppendUint64(record, uint64(m.Received.UnixNano()))
	record = binary.BigEndian.AppendUint32(record, uint32(len(from)))
	return append(append(record, from...), m.Payload...)
}

// decode returns a message whose payload is part of the record.
func decode(record []byte) (Message, error) {
	if len(record) < recordHeaderSize {
		return Message{}, errDamaged
	}
	m := Message{Received: time.Unix(0, int64(binary.BigEndian.Uint64(record)))}
	size, rest := binary.BigEndian.Uint32(record[8:]), record[recordHeaderSize:]
	if uint64(size) > uint64(len(rest)) || m.From.UnmarshalBinary(rest[:size]) != nil {
		return Message{}, errDamaged
	}
	m.Payload = rest[size:]
	return m, nil
}
