package carrier

import (
	"net"
	"testing"

	"github.com/multiformats/go-multiaddr"
	"golang.org/x/sys/unix"
)

func TestBothEndsOfAConnectionLimitTheKernelsBacklog(t *testing.T) {
	listener, bound, err := ListenTCP(multiaddr.StringCast("/ip4/127.0.0.1/tcp/0"))
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	dialed, err := DialTCP(t.Context(), bound)
	if err != nil {
		t.Fatal(err)
	}
	defer dialed.Close()
	accepted, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer accepted.Close()
	for name, conn := range map[string]net.Conn{"dialed": dialed, "accepted": accepted} {
		var limit int
		socket, _ := conn.(*net.TCPConn).SyscallConn()
		_ = socket.Control(func(fd uintptr) { limit, err = unix.GetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_NOTSENT_LOWAT) })
		if limit != unsentLimit {
			t.Errorf("the %s socket's limit is %d (%v)", name, limit, err)
		}
	}
}
