package carrier

import (
	"net"
	"testing"
)

type connFrom struct {
	net.Conn
	ip     string
	closed bool
}

func (c *connFrom) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.ParseIP(c.ip)} }
func (c *connFrom) Close() error         { c.closed = true; return nil }

func TestAFloodEvictsItself(t *testing.T) {
	var l lobby
	elsewhere, pastTheGate := &connFrom{ip: "192.0.2.1"}, &connFrom{ip: "2001:db8::1"}
	l.enter(elsewhere, 8)
	l.identify(l.enter(pastTheGate, 8), "friend")
	for _, digit := range "23456789abcdef" {
		l.enter(&connFrom{ip: "2001:db8::" + string(digit)}, 8)
	}
	if elsewhere.closed || pastTheGate.closed || len(l.guests) != 8 {
		t.Errorf("evicted the lone guest: %t; the friend: %t; %d remain", elsewhere.closed, pastTheGate.closed, len(l.guests))
	}
}
