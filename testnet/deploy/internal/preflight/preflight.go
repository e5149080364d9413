// Package preflight refuses a testnet that the machine cannot hold, before
// anything is started. Each error names the limit and the remedy.
package preflight

import (
	"fmt"
	"io/fs"
	"net"
	"os"
	"strconv"
	"strings"
)

// bridgePorts is the most interfaces that a Linux bridge takes.
const bridgePorts = 1023

// Bridge checks that the containers fit on one bridge network.
func Bridge(nodes, others int) error {
	if nodes+others <= bridgePorts {
		return nil
	}
	return fmt.Errorf("%d containers do not fit on a Linux bridge, which has %d ports; use --nodes %d or fewer, or --runner swarm on several machines",
		nodes+others, bridgePorts, bridgePorts-others)
}

// A Kernel is a view of /proc. Checks pass where it cannot be read.
type Kernel struct {
	Proc fs.FS
}

// ThisKernel is the one that this program runs on.
func ThisKernel() Kernel { return Kernel{os.DirFS("/proc")} }

func (k Kernel) text(path string) string {
	if k.Proc == nil {
		return ""
	}
	text, _ := fs.ReadFile(k.Proc, path)
	return strings.TrimSpace(string(text))
}

// Release is the kernel's version, as uname prints it.
func (k Kernel) Release() string {
	return k.text("sys/kernel/osrelease")
}

// AvailableMemory is what new programs can take without swapping, in bytes, or 0 if unknown.
func (k Kernel) AvailableMemory() int64 {
	_, rest, _ := strings.Cut(k.text("meminfo"), "MemAvailable:")
	var kib int64
	if _, err := fmt.Sscan(rest, &kib); err != nil {
		return 0
	}
	return kib << 10
}

// neighbourReserve leaves room for the machine's own neighbours.
const neighbourReserve = 128

// Neighbours checks the ARP table, whose limit all network namespaces share.
// Each pair of containers that talk takes two entries; past the limit, dials
// fail with "no route to host" or time out.
func (k Kernel) Neighbours(pairs int) error {
	limit, err := strconv.Atoi(k.text("sys/net/ipv4/neigh/default/gc_thresh3"))
	need := 2*pairs + neighbourReserve
	if err != nil || need <= limit {
		return nil
	}
	return fmt.Errorf("the testnet needs %d entries in the kernel's ARP table, which holds %d; run 'sudo sysctl -w net.ipv4.neigh.default.gc_thresh2=%d net.ipv4.neigh.default.gc_thresh3=%d', or use fewer --nodes",
		need, limit, 2*need, 4*need)
}

// Memory checks that the nodes fit in the available bytes, if those are known.
func Memory(nodes int, each, available int64) error {
	need := int64(nodes) * each
	if available == 0 || need <= available {
		return nil
	}
	return fmt.Errorf("%d nodes need about %d MiB of memory and %d MiB is available; use --nodes %d or fewer, or 'hedgerow testnet run', which keeps all nodes in one process",
		nodes, need>>20, available>>20, available/each)
}

// PortIsFree reports whether a program could listen on the loopback port.
func PortIsFree(port int) bool {
	listener, err := net.Listen("tcp4", "127.0.0.1:"+strconv.Itoa(port))
	return err == nil && listener.Close() == nil
}

// Port checks the port that a flag asks for. Zero asks for any.
func Port(port int, flag string) error {
	switch {
	case port < 0 || port > 65535:
		return fmt.Errorf("%s %d is not a port; give 1 to 65535, or leave it out for a free one", flag, port)
	case port != 0 && !PortIsFree(port):
		return fmt.Errorf("port %d on 127.0.0.1 is in use or not yours to take; give another %s, or leave it out for a free one", port, flag)
	}
	return nil
}
