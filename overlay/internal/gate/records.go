package gate

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"slices"
	"sync"

	pool "github.com/libp2p/go-buffer-pool"
	"golang.org/x/crypto/chacha20poly1305"
	"golang.org/x/sys/cpu"

	"github.com/hedgerow-net/hedgerow/internal/derive"
)

// A record is a length, and then a lane's number and its bytes, sealed.
const (
	lengthSize = 2
	tagSize    = 16
	maxRecord  = 64 << 10
	// MaxWrite is the most that one record carries.
	MaxWrite = maxRecord - lengthSize - 1 - tagSize
	// idleBuffer is all that a quiet connection holds. A ping fits, and so takes one read.
	idleBuffer = 1 << 10
	// recordsPerKey keeps a key under 64 GiB, far within AES-GCM's bound (RFC 8446, 5.5).
	recordsPerKey = 1 << 20

	mainLane, sideLane = 0, 1

	offerAES    = "aes-gcm"
	offerChaCha = "chacha20-poly1305"
	// offerNoAES is as long as offerAES, so that a handshake's size does not show the processor.
	offerNoAES = "not-aes"
)

var errBadRecord = errors.New("a record is forged or malformed")

// Without the processor's help, AES would be slow, and would leak through timing.
var hasAES = cpu.X86.HasAES && cpu.X86.HasPCLMULQDQ || cpu.ARM64.HasAES && cpu.ARM64.HasPMULL

func cipherOffers(withAES bool) []string {
	if withAES {
		return []string{offerAES, offerChaCha}
	}
	return []string{offerNoAES, offerChaCha}
}

// direction seals or opens the records of one sender, in order. As in TLS 1.3
// (RFC 8446, 7.2), a secret gives one key and the next secret, and is then forgotten.
type direction struct {
	useAES bool
	secret [32]byte
	aead   cipher.AEAD
	count  uint64
	nonce  [12]byte
}

// next returns the cipher and the nonce of the next record.
func (d *direction) next() (cipher.AEAD, []byte) {
	if d.count%recordsPerKey == 0 {
		key := derive.Key(d.secret[:], "record key", nil)
		d.secret = derive.Key(d.secret[:], "next record secret", nil)
		// With a key of this size, none of these fails.
		if d.useAES {
			block, _ := aes.NewCipher(key[:])
			d.aead, _ = cipher.NewGCM(block)
		} else {
			d.aead, _ = chacha20poly1305.New(key[:])
		}
	}
	binary.BigEndian.PutUint64(d.nonce[4:], d.count)
	d.count++
	return d.aead, d.nonce[:]
}

// Records encrypts a connection once Noise has authenticated it. Noise's own
// messages would do, but libp2p's have only ChaCha20, which took a third of a
// relay's time. Read and Write use the main lane, and a side lane shares the connection.
type Records struct {
	net.Conn
	// Side, if set, is given what arrives on the side lane, from within Read.
	Side func([]byte) error

	in       direction
	received []byte // not yet opened; its capacity is the room to read into
	opened   []byte
	borrowed []byte // from the pool, while a large record is at hand
	idle     [idleBuffer]byte
	failed   error // lasts, or a reader that tried again would skip a spoiled record

	writing sync.Mutex
	out     direction
}

// newRecords takes the dialer's secret and the listener's challenge, so either end alone makes the keys fresh.
func newRecords(conn net.Conn, secret, challenge []byte, dialer, useAES bool) *Records {
	r := &Records{Conn: conn}
	r.out = direction{useAES: useAES, secret: derive.Key(secret, "dialer's records", challenge)}
	r.in = direction{useAES: useAES, secret: derive.Key(secret, "listener's records", challenge)}
	if !dialer {
		r.in, r.out = r.out, r.in
	}
	return r
}

func (r *Records) Read(b []byte) (int, error) {
	for len(r.opened) == 0 && len(b) > 0 {
		if r.failed != nil {
			return 0, r.failed
		}
		r.failed = r.openNext()
	}
	n := copy(b, r.opened)
	r.opened = r.opened[n:]
	return n, nil
}

func (r *Records) openNext() error {
	if len(r.received) == 0 {
		pool.Put(r.borrowed)
		r.borrowed, r.opened, r.received = nil, nil, r.idle[:0]
	}
	if err := r.receive(lengthSize); err != nil {
		return err
	}
	end := lengthSize + int(binary.BigEndian.Uint16(r.received))
	if end > maxRecord {
		return errBadRecord
	}
	if err := r.receive(end); err != nil {
		return err
	}
	sealed := r.received[lengthSize:end]
	r.received = r.received[end:]
	aead, nonce := r.in.next()
	switch content, err := aead.Open(sealed[:0], nonce, sealed, nil); {
	case err != nil || len(content) == 0:
		return errBadRecord
	case content[0] == mainLane:
		r.opened = content[1:]
		return nil
	case content[0] == sideLane && r.Side != nil:
		return r.Side(content[1:])
	}
	return errBadRecord
}

// receive reads until so many bytes are at hand, and takes what more has come.
func (r *Records) receive(size int) error {
	if cap(r.received) < size {
		if r.borrowed == nil {
			r.borrowed = pool.Get(maxRecord)
		}
		r.received = append(r.borrowed[:0], r.received...)
	}
	have := len(r.received)
	if have >= size {
		return nil
	}
	n, err := io.ReadAtLeast(r.Conn, r.received[have:cap(r.received)], size-have)
	r.received = r.received[:have+n]
	return err
}

func (r *Records) Write(b []byte) (int, error) { return r.write(mainLane, b) }

// WriteSide writes to the side lane.
func (r *Records) WriteSide(b []byte) (int, error) { return r.write(sideLane, b) }

func (r *Records) write(lane byte, b []byte) (written int, err error) {
	record := pool.Get(min(len(b), MaxWrite) + maxRecord - MaxWrite)
	defer pool.Put(record)
	r.writing.Lock()
	defer r.writing.Unlock()
	for piece := range slices.Chunk(b, MaxWrite) {
		binary.BigEndian.PutUint16(record, uint16(1+len(piece)+tagSize))
		content := append(append(record[lengthSize:lengthSize], lane), piece...)
		aead, nonce := r.out.next()
		if _, err := r.Conn.Write(aead.Seal(record[:lengthSize], nonce, content, nil)); err != nil {
			return written, err
		}
		written += len(piece)
	}
	return written, nil
}
