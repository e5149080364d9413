package daemon

import (
	"runtime"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/hedgerow-net/hedgerow/internal/version"
)

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("hedgerow_"+name, help, labels, nil)
}

// No label holds a peer ID, an address, a coordinate or a friend's name.
var (
	buildInfo     = describe("build_info", "The running build.", "version", "goversion")
	friendCount   = describe("friends", "Configured friends.")
	linkCount     = describe("links", "Friends with a link.")
	linkPaths     = describe("link_paths", "Links by transport, and by whether another friend relays them.", "transport", "relayed")
	holePunches   = describe("hole_punches_total", "Attempts to make a relayed link direct.", "outcome")
	relayedBytes  = describe("relayed_bytes_total", "Bytes carried for friends whose link runs through this node.")
	linkRefusals  = describe("link_refusals_total", "Inbound connections that did not become links.", "reason")
	linkCloses    = describe("link_closes_total", "Links that ended.", "reason")
	linkRoundTrip = describe("link_round_trip_seconds", "Mean of the links' latest round trips.")
	queueBytes    = describe("queue_bytes", "Memory held by packets that wait for a link.")
	friendFaults  = describe("friend_faults_total", "Misbehavior by friends.", "reason")
	treeDepth     = describe("tree_depth", "Tree links between this node and the root.", "tree")
	treeIsRoot    = describe("tree_is_root", "Whether this node is the root.", "tree")
	rootUntrusted = describe("tree_root_untrusted", "Whether the node lists trusted roots, and is under none of them.", "tree")
	parentChanges = describe("tree_parent_changes_total", "Changes of parent.", "tree")
	rootChanges   = describe("tree_root_changes_total", "Changes of root.", "tree")
	treeMessages  = describe("tree_messages_total", "Announcements, retractions and requests.", "direction")
	prefixCount   = describe("prefixes_total", "Prefixes of blinded addresses: used here, granted to friends, or refused as stale or unwanted.", "outcome")
	packetCount   = describe("packets_total", "Packets by what became of them. One dropped from a queue was counted as sent or forwarded first.", "outcome")
	packetBytes   = describe("packet_bytes_total", "Bytes of those packets.", "outcome")
	packetDrops   = describe("packet_drops_total", "Dropped packets.", "reason")
	messageCount  = describe("messages_total", "Messages sent from here (acknowledged, failed) and to here (received, refused).", "outcome")
	inboxMessages = describe("inbox_messages", "Unread messages.")
)

// Collector returns the node's Prometheus metrics.
func (n *Node) Collector() prometheus.Collector { return prometheus.CollectorFunc(n.collect) }

// sampler sends metrics to a scrape.
type sampler chan<- prometheus.Metric

func (s sampler) gauge(desc *prometheus.Desc, value float64, labels ...string) {
	s <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
}

func (s sampler) counter(desc *prometheus.Desc, value uint64, labels ...string) {
	s <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, float64(value), labels...)
}

func (n *Node) collect(out chan<- prometheus.Metric) {
	sampler(out).gauge(buildInfo, 1, version.Release, runtime.Version())
	n.collectLinks(out)
	n.collectTrees(out)
	n.collectMinting(out)
	n.collectTraffic(out)
	n.collectCards(out)
	n.collectOutbox(out)
}

func (n *Node) collectLinks(s sampler) {
	linked := n.forest.trees[0].current.Load().friends
	s.gauge(friendCount, float64(len(n.configuredFriends())))
	s.gauge(linkCount, float64(len(linked)))
	var queued, measured, seconds float64
	for _, f := range linked {
		queued += float64(f.link.Queued())
		if roundTrip := f.link.RoundTrip(); roundTrip > 0 {
			measured, seconds = measured+1, seconds+roundTrip.Seconds()
		}
	}
	s.gauge(queueBytes, queued)
	s.gauge(linkRoundTrip, seconds/max(measured, 1))
	collectPaths(s, linked)
	counts := n.host.Counts()
	s.counter(holePunches, counts.Punches, "direct")
	s.counter(holePunches, counts.FailedPunches, "failed")
	s.counter(relayedBytes, counts.RelayedBytes)
	for reason, count := range counts.Refusals {
		s.counter(linkRefusals, count, string(reason))
	}
	for reason, count := range counts.Closes {
		s.counter(linkCloses, count, string(reason))
	}
	for fault, label := range faultLabels {
		s.counter(friendFaults, n.metrics.faults[fault].Load(), label)
	}
}

func collectPaths(s sampler, linked []placedFriend) {
	type path struct {
		transport string
		relayed   bool
	}
	counts := map[path]float64{{"tcp", false}: 0, {"quic", false}: 0, {"ws", false}: 0}
	for _, f := range linked {
		counts[path{f.link.Transport(), f.link.Relayed()}]++
	}
	for p, count := range counts {
		s.gauge(linkPaths, count, p.transport, strconv.FormatBool(p.relayed))
	}
}

func (n *Node) collectTrees(s sampler) {
	var forgeries, badProofs, holds uint64
	for number, t := range n.forest.trees {
		label, now, stats := strconv.Itoa(number), t.current.Load(), n.forest.stats(number)
		isRoot := 0.0
		if now.parent == nil && now.own.placed {
			isRoot = 1
		}
		untrusted := 0.0
		if len(n.config.TrustedRoots) > 0 && !now.trusted {
			untrusted = 1
		}
		s.gauge(rootUntrusted, untrusted, label)
		s.gauge(treeDepth, float64(now.own.position.Coordinate.Depth()), label)
		s.gauge(treeIsRoot, isRoot, label)
		s.counter(parentChanges, stats.ParentChanges, label)
		s.counter(rootChanges, stats.RootChanges, label)
		forgeries, badProofs, holds = forgeries+stats.Forgeries, badProofs+stats.BadProofs, holds+stats.RootFloods
	}
	s.counter(friendFaults, forgeries, "forgery")
	s.counter(friendFaults, badProofs, "bad_proof")
	s.counter(friendFaults, holds, "root_flood")
	s.counter(treeMessages, n.metrics.treeSent.Load(), "sent")
	s.counter(treeMessages, n.metrics.treeReceived.Load(), "received")
}

func (n *Node) collectMinting(s sampler) {
	var used, granted, refused uint64
	n.forest.eachMinter(func(m *minter) {
		stats, _ := m.state()
		used, granted, refused = used+stats.Used, granted+stats.Granted, refused+stats.Refused
	})
	s.counter(prefixCount, used, "used")
	s.counter(prefixCount, granted, "granted")
	s.counter(prefixCount, refused, "refused")
}

func (n *Node) collectTraffic(s sampler) {
	for outcome, label := range outcomeLabels {
		s.counter(packetCount, n.metrics.packets[outcome].Load(), label)
		s.counter(packetBytes, n.metrics.bytes[outcome].Load(), label)
	}
	for reason, label := range dropLabels {
		s.counter(packetDrops, n.metrics.drops[reason].Load(), label)
	}
	received, refused := n.endpoint.Received()
	s.counter(messageCount, n.metrics.acknowledged.Load(), "acknowledged")
	s.counter(messageCount, n.metrics.unacknowledged.Load(), "failed")
	s.counter(messageCount, received, "received")
	s.counter(messageCount, refused, "refused")
	s.gauge(inboxMessages, float64(n.inbox.Len()))
	s <- n.metrics.delivery
}
