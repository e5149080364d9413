package deploy

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/preflight"
)

// Local testnets listen below the ports that kernels give to outgoing
// connections, so that a killed node finds its own still free.
const (
	lowestPort  = 10000
	highestPort = 32767
)

func (r *record) portCount() int { return portsPerNode*r.Nodes + len(r.Tools) }

// saveWithPorts saves a new record, after reserving the ports that it needs.
func (t *Testnet) saveWithPorts(ctx context.Context) error {
	if !t.isLocal() {
		return t.save()
	}
	unlock, err := t.home.lock(ctx, ".ports", nil)
	if err != nil {
		return err
	}
	defer unlock()
	if err := t.home.assignPorts(t.record); err != nil {
		return err
	}
	return t.save()
}

// assignPorts gives a local testnet a block of ports that are free now, and
// that no other testnet in the home keeps for a killed node.
func (h Home) assignPorts(r *record) error {
	names, err := h.names()
	if err != nil {
		return err
	}
	var others []*record
	for _, name := range names {
		if other, err := loadRecord(h.dir(name)); err == nil && other.Runner == Local && other.State != Down {
			others = append(others, other)
		}
	}
	isFree := func(port int) bool {
		return !slices.ContainsFunc(others, func(o *record) bool { return port >= o.FirstPort && port < o.FirstPort+o.portCount() }) &&
			!slices.ContainsFunc(r.Tools, func(t tool) bool { return t.Port == port }) && preflight.PortIsFree(port)
	}
	// A random start keeps the testnets of different homes apart.
	for _, start := range []int{lowestPort + rand.N(highestPort-lowestPort), lowestPort} {
		if r.FirstPort = findBlock(start, r.portCount(), isFree); r.FirstPort != 0 {
			for i := range r.Tools {
				if r.Tools[i].Port == 0 {
					r.Tools[i].Port = r.FirstPort + portsPerNode*r.Nodes + i
				}
			}
			return nil
		}
	}
	return fmt.Errorf("%d nodes need %d free ports in a row between %d and %d; use fewer --nodes, or take another testnet down",
		r.Nodes, r.portCount(), lowestPort, highestPort)
}

// findBlock returns the first of so many free ports in a row, or zero.
func findBlock(first, count int, isFree func(int) bool) int {
	for port := first; first+count-1 <= highestPort; port++ {
		if !isFree(port) {
			first = port + 1
		} else if port-first+1 == count {
			return first
		}
	}
	return 0
}
