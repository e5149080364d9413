package gate

import (
	"net"
	"time"

	"golang.org/x/net/ipv4"
)

// socket is a UDP socket behind the gate. It overrides each way in which
// quic-go reads and writes, for one that it missed would bypass the gate.
type socket struct {
	*net.UDPConn
	batches *ipv4.PacketConn
	gate    *Datagrams
}

// Listen opens a UDP socket behind the gate.
func (d *Datagrams) Listen(network string, address *net.UDPAddr) (net.PacketConn, error) {
	conn, err := net.ListenUDP(network, address)
	if err != nil {
		return nil, err
	}
	return &socket{conn, ipv4.NewPacketConn(conn), d}, nil
}

// ReadBatch empties what is not admitted, and quic-go skips what is empty.
func (s *socket) ReadBatch(batch []ipv4.Message, flags int) (int, error) {
	n, err := s.batches.ReadBatch(batch, flags)
	now := time.Now()
	for i := range n {
		m := &batch[i]
		m.N = s.gate.admit(m.Buffers[0][:m.N], m.Addr.(*net.UDPAddr).AddrPort(), now)
	}
	return n, err
}

func (s *socket) ReadFrom(b []byte) (int, net.Addr, error) {
	n, _, _, from, err := s.ReadMsgUDP(b, nil)
	return n, from, err
}

func (s *socket) ReadMsgUDP(b, control []byte) (n, controlSize, flags int, from *net.UDPAddr, err error) {
	for n == 0 && err == nil {
		if n, controlSize, flags, from, err = s.UDPConn.ReadMsgUDP(b, control); err == nil {
			n = s.gate.admit(b[:n], from.AddrPort(), time.Now())
		}
	}
	return n, controlSize, flags, from, err
}

func (s *socket) WriteTo(b []byte, to net.Addr) (int, error) {
	n, _, err := s.WriteMsgUDP(b, nil, to.(*net.UDPAddr))
	return n, err
}

func (s *socket) WriteMsgUDP(b, control []byte, to *net.UDPAddr) (n, controlSize int, err error) {
	sealed := s.gate.seal(b, to.AddrPort())
	if sealed == nil {
		return len(b), len(control), nil
	}
	n, controlSize, err = s.UDPConn.WriteMsgUDP(sealed, control, to)
	return min(n, len(b)), controlSize, err
}
