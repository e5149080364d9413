package daemon

import (
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/overlay"
	"github.com/hedgerow-net/hedgerow/routing"
)

// bareRoot is a link and an announcement, with no node behind them to allocate.
type bareRoot struct {
	link    *overlay.Link
	arrived chan struct{}
}

func (m *bareRoot) linkUp(link *overlay.Link) overlay.Receiver {
	m.link = link
	link.SendControl(0, rootAnnouncement(embed.Secret{1}, 1))
	return m
}

func (*bareRoot) Control([]byte) error { return nil }
func (*bareRoot) Down()                {}

func (m *bareRoot) Data([]byte) error {
	m.arrived <- struct{}{}
	return nil
}

// BenchmarkRelay counts the allocations of a packet's whole way through a node,
// from the socket and back to it.
func BenchmarkRelay(b *testing.B) {
	node := must(Start(Config{Key: keyOf("a"), Listen: []string{"/ip4/127.0.0.1/tcp/0"}, Friends: []Friend{{Name: "m", ID: keyOf("m").ID()}}}))
	defer node.Close()
	root := &bareRoot{arrived: make(chan struct{}, 1)}
	host := must(overlay.New(overlay.Config{Key: keyOf("m").identity(), LinkUp: root.linkUp}))
	defer host.Close()
	if err := host.SetFriends([]overlay.Friend{{Name: "a", ID: must(peer.Decode(node.ID())), Addresses: node.host.Listening()}}); err != nil {
		b.Fatal(err)
	}
	testenv.Wait(b, "the node has joined", func() bool { return node.Status().Ready })

	keys, id := routing.NewKeyring([32]byte{1}), routing.KeyID{1}
	packet := must(routing.NewSealer(keys.Key(id).Public())).Seal(nil, routing.TreeTarget{Target: keys.Target(id, embed.Coordinate{})}, make([]byte, 1000))
	b.ReportAllocs()
	for b.Loop() {
		root.link.SendData(0, packet.Bytes())
		<-root.arrived
	}
}
