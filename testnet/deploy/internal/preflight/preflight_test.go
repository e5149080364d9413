package preflight

import (
	"net"
	"strings"
	"testing"
	"testing/fstest"
)

func TestEachLimitIsNamedWithItsRemedy(t *testing.T) {
	stock := Kernel{fstest.MapFS{
		"sys/net/ipv4/neigh/default/gc_thresh3": {Data: []byte("1024\n")},
		"meminfo":                               {Data: []byte("MemTotal: 4194304 kB\nMemAvailable:   1048576 kB\nBuffers: 1 kB\n")},
	}}
	taken, err := net.Listen("tcp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()

	for name, c := range map[string]struct {
		err  error
		want []string
	}{
		"ARP table just holds":  {stock.Neighbours(448), nil},
		"ARP table overflows":   {stock.Neighbours(449), []string{"1026 entries", "holds 1024", "sysctl -w", "gc_thresh3=4104"}},
		"ARP table is unknown":  {Kernel{}.Neighbours(1e6), nil},
		"bridge is just full":   {Bridge(1021, 2), nil},
		"bridge overflows":      {Bridge(1022, 2), []string{"1023 ports", "--nodes 1021", "swarm"}},
		"memory just suffices":  {Memory(32, 32<<20, stock.AvailableMemory()), nil},
		"memory is short":       {Memory(33, 32<<20, stock.AvailableMemory()), []string{"1056 MiB", "1024 MiB", "--nodes 32"}},
		"memory is unknown":     {Memory(1e6, 32<<20, Kernel{}.AvailableMemory()), nil},
		"any port will do":      {Port(0, "--page-port"), nil},
		"the port is taken":     {Port(taken.Addr().(*net.TCPAddr).Port, "--page-port"), []string{"in use", "--page-port"}},
		"there is no such port": {Port(70000, "--page-port"), []string{"65535"}},
	} {
		if (c.err != nil) != (c.want != nil) {
			t.Errorf("%s: got %v", name, c.err)
			continue
		}
		for _, part := range c.want {
			if !strings.Contains(c.err.Error(), part) {
				t.Errorf("%s: %q lacks %q", name, c.err, part)
			}
		}
	}
}
