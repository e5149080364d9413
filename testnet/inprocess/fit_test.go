package inprocess

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

func TestFitPicksTheTransportOrRefuses(t *testing.T) {
	plan := newPlan(t, generate(t, graph.Recipe{Nodes: 1000}), testnet.Options{})
	for _, c := range []struct {
		limits      limits
		wanted, got testnet.Transport
		says        string
	}{
		{limits{8 << 30, 20000}, "", testnet.TCP, ""},
		{limits{8 << 30, 1024}, testnet.Memory, testnet.Memory, ""},
		{limits{8 << 30, 1024}, "", testnet.Memory, "the limit is 1024, so links use the in-memory transport"},
		{limits{8 << 30, 1024}, testnet.TCP, "", "ulimit -n"},
		{limits{128 << 20, 20000}, "", "", "--nodes"},
	} {
		got, said, err := c.limits.fit(plan, c.wanted)
		if err != nil {
			said = err.Error()
		}
		if got != c.got || !strings.Contains(said, c.says) || c.says == "" && said != "" {
			t.Errorf("%+v: got %q, saying %q", c, got, said)
		}
	}
}

func TestAvailableMemoryHeedsTheTightestControlGroup(t *testing.T) {
	root := fstest.MapFS{
		"proc/meminfo":                 {Data: []byte("MemTotal: 9000000 kB\nMemAvailable:  8000000 kB\n")},
		"proc/self/cgroup":             {Data: []byte("0::/a/b\n")},
		"sys/fs/cgroup/a/b/memory.max": {Data: []byte("max\n")},
		"sys/fs/cgroup/a/memory.max":   {Data: []byte("1000000\n")},
	}
	if got := availableMemory(root); got != 1000000 {
		t.Errorf("got %d", got)
	}
	if got := availableMemory(fstest.MapFS{}); got != assumedMemory {
		t.Errorf("a silent system has %d", got)
	}
}
