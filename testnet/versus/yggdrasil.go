//go:build linux

package main

import (
	"net"
	"net/url"
	"slices"

	"github.com/yggdrasil-network/yggdrasil-go/src/config"
	"github.com/yggdrasil-network/yggdrasil-go/src/core"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

var yggdrasil = contender{"yggdrasil", startYggdrasil}

// yggdrasilNetwork runs cores with their defaults, linked over TLS or QUIC.
type yggdrasilNetwork struct {
	graph *graph.Graph
	nodes []yggdrasilNode
}

type yggdrasilNode struct {
	*core.Core
	packets net.PacketConn
	address net.Addr
	url     *url.URL
}

func startYggdrasil(g *graph.Graph, l layer, over transport) (network, error) {
	scheme := map[transport]string{overTCP: "tls", overQUIC: "quic"}[over]
	y := &yggdrasilNetwork{graph: g}
	for range g.Nodes() {
		c, err := core.New(config.GenerateConfig().Certificate, nil)
		if err != nil {
			return nil, err
		}
		listener, err := c.Listen(&url.URL{Scheme: scheme, Host: "127.0.0.1:0"}, "")
		if err != nil {
			return nil, err
		}
		node := yggdrasilNode{c, c, c.LocalAddr(), &url.URL{Scheme: scheme, Host: listener.Addr().String()}}
		if l == routingLayer {
			node.packets = c.PacketConn.PacketConn
		}
		y.nodes = append(y.nodes, node)
	}
	return y, nil
}

func (y *yggdrasilNetwork) dial() error {
	for lower, higher := range y.graph.AllLinks() {
		if err := y.nodes[lower].AddPeer(y.nodes[higher].url, ""); err != nil {
			return err
		}
	}
	return nil
}

func (y *yggdrasilNetwork) links(n graph.Node) int {
	return len(y.nodes[n].PacketConn.PacketConn.Debug.GetPeers())
}

func (y *yggdrasilNetwork) isRoot(n graph.Node) bool {
	own := y.nodes[n].PublicKey()
	return slices.ContainsFunc(y.nodes[n].GetTree(), func(e core.TreeEntryInfo) bool { return e.Key.Equal(own) && e.Parent.Equal(own) })
}

func (y *yggdrasilNetwork) stop(n graph.Node) { y.nodes[n].Stop() }

func (y *yggdrasilNetwork) send(from, to graph.Node, payload []byte) {
	_, _ = y.nodes[from].packets.WriteTo(payload, y.nodes[to].address) // a loss, which the trial sees
}

func (y *yggdrasilNetwork) receive(n graph.Node, handle func([]byte)) {
	buffer := make([]byte, largestPayload)
	for {
		size, _, err := y.nodes[n].packets.ReadFrom(buffer)
		if err != nil {
			return
		}
		handle(buffer[:size])
	}
}
