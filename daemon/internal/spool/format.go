package spool

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
)

// A file is the label, four numbers of 32 bits, the metadata and the body. The
// numbers are the length and CRC-32C of the metadata, and then of the body.
const (
	labelFamily = "hedgerow-item-"
	label       = labelFamily + "1\n" // the digit is the version
	headerSize  = len(label) + 4*4
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)

	errDamaged = fmt.Errorf("%w; move it away, which loses only that message", ErrDamaged)
	errNewer   = errors.New("of a newer version than this program reads; upgrade hedgerow")
)

// section says how long the metadata or the body is, and what it sums to.
type section struct{ size, sum uint32 }

func sectionOf(parts ...[]byte) (s section) {
	for _, part := range parts {
		s = section{s.size + uint32(len(part)), crc32.Update(s.sum, castagnoli, part)}
	}
	return s
}

func (s section) read(r io.Reader) ([]byte, error) {
	data := make([]byte, s.size)
	if _, err := io.ReadFull(r, data); err != nil {
		return nil, err
	}
	if sectionOf(data) != s {
		return nil, errDamaged
	}
	return data, nil
}

// encodeHead returns all that comes before the body.
func encodeHead(meta []byte, body [][]byte) []byte {
	head := []byte(label)
	for _, s := range []section{sectionOf(meta), sectionOf(body...)} {
		head = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(head, s.size), s.sum)
	}
	return append(head, meta...)
}

// readHead reads a file of that size up to its body.
func readHead(r io.Reader, fileSize int64) (meta []byte, body section, err error) {
	var header [headerSize]byte
	if fileSize < int64(headerSize) {
		return nil, section{}, errDamaged
	}
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return nil, section{}, err
	}
	numbers, ours := bytes.CutPrefix(header[:], []byte(label))
	if !ours && bytes.HasPrefix(header[:], []byte(labelFamily)) {
		return nil, section{}, errNewer
	}
	at := func(offset int) section {
		return section{binary.BigEndian.Uint32(numbers[offset:]), binary.BigEndian.Uint32(numbers[offset+4:])}
	}
	if !ours || int64(headerSize)+int64(at(0).size)+int64(at(8).size) != fileSize {
		return nil, section{}, errDamaged
	}
	meta, err = at(0).read(r)
	return meta, at(8), err
}
