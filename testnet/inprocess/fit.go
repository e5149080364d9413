package inprocess

import (
	"cmp"
	"fmt"

	"github.com/hedgerow-net/hedgerow/testnet"
)

// What a settled testnet holds in heap and stacks, and the room without which the collector never rests.
const (
	baseBytes        = 64 << 20
	bytesPerNode     = 42 << 10
	bytesPerLink     = 27 << 10
	bytesPerTreeLink = 4 << 10
	// A libp2p host on QUIC or WebSocket adds these.
	hostBytesPerNode = 200 << 10
	hostBytesPerLink = 160 << 10
)

const (
	spareDescriptors  = 2*spyConnections + 96
	mostLoopbackPorts = 14_000 // of the 16,384 that macOS and Windows hand out
)

// limits is what the machine allows this process.
type limits struct {
	memory      int64
	descriptors int
}

// Fit refuses a plan that is too big for the machine, and picks the transport if
// none is wanted: TCP, or memory for the reason that it returns.
func Fit(plan *testnet.Plan, wanted testnet.Transport) (transport testnet.Transport, reason string, err error) {
	return limits{memoryBudget(), descriptorLimit()}.fit(plan, wanted)
}

func (l limits) fit(plan *testnet.Plan, wanted testnet.Transport) (testnet.Transport, string, error) {
	nodes, links := plan.Graph.Nodes(), plan.Graph.Links()
	need := int64(nodes)*bytesPerNode + int64(links)*int64(bytesPerLink+plan.Trees*bytesPerTreeLink)
	if onHosts(wanted) {
		need += int64(nodes)*hostBytesPerNode + int64(links)*hostBytesPerLink
	}
	if baseBytes+need > l.memory {
		// A sample is denser than the whole graph, so the advice leaves room.
		fitting := max(2, int64(nodes)*(l.memory-baseBytes)/need/4)
		return "", "", fmt.Errorf("%d live nodes with %d links need about %s of memory, and the budget is %s (GOMEMLIMIT, or half of what is free); take a sample, such as --nodes %d, or use 'hedgerow study'",
			nodes, links, gibibytes(baseBytes+need), gibibytes(l.memory), min(fitting, 2000))
	}
	shortage, descriptors, protocol := "", nodes+2*links+spareDescriptors, "TCP"
	if wanted == testnet.QUIC {
		descriptors, protocol = 2*nodes+spareDescriptors, "QUIC"
	}
	if descriptors > l.descriptors {
		shortage = fmt.Sprintf("%s would take %d file descriptors, and the limit is %d", protocol, descriptors, l.descriptors)
	} else if wanted == "" && nodes+links > mostLoopbackPorts {
		shortage = fmt.Sprintf("TCP would take %d loopback ports", nodes+links)
	}
	switch {
	case wanted == testnet.Memory:
		return testnet.Memory, "", nil
	case shortage == "":
		return cmp.Or(wanted, testnet.TCP), "", nil
	case wanted != "":
		return "", "", fmt.Errorf("%s; raise it with 'ulimit -n', or use --transport memory or fewer --nodes", shortage)
	}
	return testnet.Memory, shortage + ", so links use the in-memory transport, under the same handshake and encryption.", nil
}

func gibibytes(bytes int64) string { return fmt.Sprintf("%.1f GiB", float64(bytes)/(1<<30)) }
