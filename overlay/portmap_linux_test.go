//go:build integration

package overlay

import (
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
)

const insideVariable = "HEDGEROW_TEST_INSIDE_NAMESPACE"

// inNamespace runs the test again in a network namespace that has no way out.
// It reports whether this is that run, so that no real gateway is ever asked.
func inNamespace(t *testing.T) bool {
	ip := testenv.Tool(t, "ip", "/usr/sbin/ip")
	if os.Getenv(insideVariable) == "" {
		again := exec.CommandContext(t.Context(), os.Args[0], "-test.timeout=3m", "-test.run=^"+t.Name()+"$")
		again.Env = append(os.Environ(), insideVariable+"=1")
		again.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET, Pdeathsig: syscall.SIGKILL}
		if os.Geteuid() != 0 {
			again.SysProcAttr.Cloneflags |= syscall.CLONE_NEWUSER
			again.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		}
		if output, err := again.CombinedOutput(); again.ProcessState == nil {
			testenv.Missing(t, "needs a network namespace: "+err.Error())
		} else if err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		return false
	}
	if addresses, err := net.InterfaceAddrs(); err != nil || len(addresses) > 0 {
		t.Fatalf("the namespace is not a new one: %v, %v", addresses, err)
	}
	// The gateway's address becomes ours last, or the kernel would drop it from the route.
	setup := exec.Command(ip, "-batch", "-")
	setup.Stdin = strings.NewReader(`link set lo up
link add lan type veth peer name router
addr add 10.9.0.2/24 dev lan
link set lan up
link set router up
route add default via 10.9.0.1 dev lan
addr add 10.9.0.1/32 dev lan
`)
	if output, err := setup.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return true
}

// mockGateway speaks NAT-PMP (RFC 6886), and forwards each port from 1,000 above it.
type mockGateway struct {
	sync.Mutex
	mapped map[[2]uint16]bool // by operation and port
}

func (g *mockGateway) serve(conn net.PacketConn) {
	request := make([]byte, 12)
	for _, from, err := conn.ReadFrom(request); err == nil; _, from, err = conn.ReadFrom(request) {
		answer := []byte{0, 128 + request[1], 0, 0, 0, 0, 0, 1}
		g.Lock()
		if request[1] == 0 {
			answer = append(answer, 198, 51, 100, 7)
		} else {
			port := binary.BigEndian.Uint16(request[4:])
			g.mapped[[2]uint16{uint16(request[1]), port}] = binary.BigEndian.Uint32(request[8:]) > 0
			answer = append(binary.BigEndian.AppendUint16(append(answer, request[4:6]...), port+1000), request[8:]...)
		}
		g.Unlock()
		_, _ = conn.WriteTo(answer, from)
	}
}

func TestIntegrationPortsAreMappedOnlyOnRequest(t *testing.T) {
	if !inNamespace(t) {
		return
	}
	conn, err := net.ListenPacket("udp", "10.9.0.1:5351")
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	gateway := &mockGateway{mapped: map[[2]uint16]bool{}}
	go gateway.serve(conn)

	unasked := startConfigured(t, "unasked", Config{}, "/ip4/0.0.0.0/tcp/7500")
	proxied := startConfigured(t, "proxied", Config{MapPorts: true, Proxy: "socks5://127.0.0.1:9050"}, "/ip4/0.0.0.0/tcp/7600")
	alice := startConfigured(t, "alice", Config{MapPorts: true}, "/ip4/0.0.0.0/tcp/7400", "/ip4/0.0.0.0/udp/7400/quic-v1", "/ip4/127.0.0.1/tcp/7402/ws")
	testenv.Wait(t, "the ports are mapped", func() bool { return len(alice.Mapped()) > 0 })
	if got := fmt.Sprint(alice.Mapped(), unasked.Mapped(), proxied.Mapped()); got != "[/ip4/198.51.100.7/tcp/8400 /ip4/198.51.100.7/udp/8400/quic-v1] [] []" {
		t.Error(got)
	}
	alice.Close()
	gateway.Lock()
	defer gateway.Unlock()
	if got := fmt.Sprint(gateway.mapped); got != "map[[1 7400]:false [2 7400]:false]" {
		t.Errorf("the gateway holds %s", got)
	}
}

const (
	upnpService     = "urn:schemas-upnp-org:service:WANIPConnection:1"
	upnpDescription = `<root xmlns="urn:schemas-upnp-org:device-1-0"><device>
<deviceType>urn:schemas-upnp-org:device:WANConnectionDevice:1</deviceType>
<serviceList><service><serviceType>` + upnpService + `</serviceType><controlURL>/control</controlURL></service></serviceList>
</device></root>`
	upnpAnswer = `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><Response>
<NewRSIPAvailable>0</NewRSIPAvailable><NewNATEnabled>1</NewNATEnabled><NewExternalIPAddress>198.51.100.8</NewExternalIPAddress>
</Response></s:Body></s:Envelope>`
)

// answerSearches is the SSDP part of a UPnP gateway, which claims to be whatever is sought.
func answerSearches(conn net.PacketConn) {
	search := make([]byte, 2000)
	for n, from, err := conn.ReadFrom(search); err == nil; n, from, err = conn.ReadFrom(search) {
		_, rest, _ := strings.Cut(string(search[:n]), "\r\nST: ")
		sought, _, _ := strings.Cut(rest, "\r\n")
		_, _ = conn.WriteTo([]byte("HTTP/1.1 200 OK\r\nST: "+sought+"\r\nUSN: uuid:mock\r\nLOCATION: http://10.9.0.1:5000/\r\n\r\n"), from)
	}
}

func TestIntegrationUPnPMapsAPort(t *testing.T) {
	if !inNamespace(t) {
		return
	}
	lan, _ := net.InterfaceByName("lan")
	searches, err := net.ListenMulticastUDP("udp4", lan, &net.UDPAddr{IP: net.IPv4(239, 255, 255, 250), Port: 1900})
	if err != nil {
		t.Fatal(err)
	}
	defer searches.Close()
	go answerSearches(searches)
	var asked syncBuffer
	server := &http.Server{Addr: "10.9.0.1:5000", Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(&asked, r.Body)
		_, _ = io.WriteString(w, map[string]string{"/": upnpDescription, "/control": upnpAnswer}[r.URL.Path])
	})}
	defer server.Close()
	go func() { _ = server.ListenAndServe() }() // a failure leaves the port unmapped

	alice := startConfigured(t, "alice", Config{MapPorts: true}, "/ip4/0.0.0.0/tcp/7400")
	testenv.Wait(t, "the port is mapped", func() bool { return len(alice.Mapped()) > 0 })
	outside := alice.Mapped()[0]
	alice.Close()
	for _, want := range []string{"<NewExternalPort>" + outside[1].Value() + "<", "<NewInternalPort>7400<", "DeletePortMapping"} {
		if outside[0].Value() != "198.51.100.8" || !strings.Contains(asked.String(), want) {
			t.Errorf("%s is mapped, and the gateway was not sent %s", outside, want)
		}
	}
}
