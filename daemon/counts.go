package daemon

import (
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/hedgerow-net/hedgerow/routing"
)

type outcome int

const (
	packetSent outcome = iota
	packetForwarded
	packetDelivered
	packetDropped
)

var outcomeLabels = [...]string{"sent", "forwarded", "delivered", "dropped"}

type dropReason int

const (
	dropNoPosition dropReason = iota
	dropNotNearer
	dropNoRoute
	dropQueueFull
	dropReplay
	dropUnreadable
	dropUnread
	dropRateLimit
	dropOnPurpose
	dropForgedEntry
)

var dropLabels = [...]string{"no_position", "not_nearer", "no_route", "queue_full", "replay", "unreadable", "unread", "rate_limit", "on_purpose", "forged_entry"}

// fault is a friend's misbehavior.
type fault int

const (
	faultMalformed fault = iota
	faultTreeFlood
	faultSessionFlood
	faultDirectoryFlood
)

var faultLabels = [...]string{"malformed", "tree_flood", "session_flood", "directory_flood"}

// metrics are plain atomics, so that a packet costs no label lookup and a node
// that nobody scrapes costs little memory.
type metrics struct {
	packets, bytes [len(outcomeLabels)]atomic.Uint64
	drops          [len(dropLabels)]atomic.Uint64
	faults         [len(faultLabels)]atomic.Uint64

	treeSent, treeReceived       atomic.Uint64
	acknowledged, unacknowledged atomic.Uint64
	delivery                     prometheus.Histogram
}

// latencyBuckets run from 100 µs to 26 s.
var latencyBuckets = prometheus.ExponentialBuckets(0.0001, 2, 19)

func newMetrics() *metrics {
	return &metrics{delivery: prometheus.NewHistogram(prometheus.HistogramOpts{
		Name: "hedgerow_delivery_seconds", Help: "Time until a message or ping was acknowledged, retries included.", Buckets: latencyBuckets,
	})}
}

func (m *metrics) count(o outcome, packet routing.Packet) {
	m.packets[o].Add(1)
	m.bytes[o].Add(uint64(len(packet.Bytes())))
}

func (m *metrics) drop(reason dropReason, packet routing.Packet) {
	m.dropMany(reason, 1, len(packet.Bytes()))
}

func (m *metrics) dropMany(reason dropReason, packets, bytes int) {
	m.drops[reason].Add(uint64(packets))
	m.packets[packetDropped].Add(uint64(packets))
	m.bytes[packetDropped].Add(uint64(bytes))
}
