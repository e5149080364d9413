package daemon

import (
	"bytes"
	"encoding/binary"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/overlay"
	"github.com/hedgerow-net/hedgerow/routing"
)

// liar is the friend m of the node b, which relays between a and c. It says
// whatever a test likes.
type liar struct {
	*cluster
	link *overlay.Link
	deaf chan struct{} // if set, it stops reading at the first packet
}

func (*liar) Control([]byte) error { return nil }
func (*liar) Down()                {}

func (l *liar) Data([]byte) error {
	if l.deaf != nil {
		<-l.deaf
	}
	return nil
}

// withLiar runs the misbehavior, and then checks that a and c are served as before.
func withLiar(t *testing.T, misbehave func(*testing.T, *liar)) {
	t.Helper()
	inCluster(t, "ab bc mb", func(t *testing.T, c *cluster) {
		c.start("abc")
		l := &liar{cluster: c}
		host, err := overlay.New(overlay.Config{Key: keyOf("m").identity(), Transport: c.network, LinkUp: func(*overlay.Link) overlay.Receiver { return l }})
		if err != nil {
			t.Fatal(err)
		}
		defer host.Close()
		victim := must(peer.Decode(keyOf("b").ID()))
		if err := host.SetFriends([]overlay.Friend{{Name: "b", ID: victim, Addresses: []multiaddr.Multiaddr{multiaddr.StringCast(addressOf("b"))}}}); err != nil {
			t.Fatal(err)
		}
		pass(time.Second)
		l.link = host.Friend(victim).Link
		to := c.address("c", routing.Obfuscated)

		misbehave(t, l)
		if roundTrip, err := c.nodes["a"].Ping(t.Context(), to); err != nil || roundTrip > 0 {
			t.Errorf("a ping past the victim took %s of virtual time: %v", roundTrip, err)
		}
		if c.parent("b") != "a" || c.parent("c") != "b" {
			t.Error("the tree has changed")
		}
	})
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (l *liar) wantCount(name, label string, least float64) {
	l.t.Helper()
	pass(0)
	if got := l.metric("b", name, label); got < least {
		l.t.Errorf("%s{%s} is %.0f, want %.0f or more", name, label, got, least)
	}
}

// rootAnnouncement is what the root of this secret and priority would say.
func rootAnnouncement(secret embed.Secret, priority uint8) (wire []byte) {
	m := embed.New(embed.Config{Secret: secret, Priority: priority})
	m.LinkUp(0, "")
	m.Flush(func(_ embed.FriendID, message embed.Message) { wire = message.Append(nil) })
	return wire
}

// Offsets in an announcement, as docs/protocol.md gives them.
const (
	sequenceAt = 35
	flagsAt    = 107
	depthAt    = 108
)

func TestGarbageEndsTheLink(t *testing.T) {
	absurd := rootAnnouncement(embed.Secret{1}, 9)
	binary.BigEndian.PutUint16(absurd[depthAt:], 60000)
	for name, say := range map[string]func(*overlay.Link){
		"tree message": func(link *overlay.Link) { link.SendControl(0, []byte("garbage")) },
		"absurd depth": func(link *overlay.Link) { link.SendControl(0, absurd) },
		"packet":       func(link *overlay.Link) { link.SendData(0, bytes.Repeat([]byte{0xff}, 1000)) },
	} {
		t.Run(name, func(t *testing.T) {
			withLiar(t, func(_ *testing.T, l *liar) {
				say(l.link)
				l.wantCount("friend_faults_total", "malformed", 1)
				l.wantCount("link_closes_total", "protocol", 1)
			})
		})
	}
}

func TestAForgedRootNumberIsCountedAndGoesNoFurther(t *testing.T) {
	withLiar(t, func(t *testing.T, l *liar) {
		forged, before := rootAnnouncement(embed.Secret{1}, 9), l.metric("c", "tree_messages_total", "received")
		forged[sequenceAt] = 0x7f
		l.link.SendControl(0, forged)
		l.wantCount("friend_faults_total", "forgery", 1)
		if l.metric("c", "tree_messages_total", "received") != before {
			t.Error("the victim told its child something")
		}
	})
}

func TestEndlessRootsAreHeldOff(t *testing.T) {
	withLiar(t, func(t *testing.T, l *liar) {
		before := l.metric("c", "tree_root_changes_total", "0")
		for i := range 500 {
			l.link.SendControl(0, rootAnnouncement(embed.Secret{byte(i), byte(i >> 8)}, 9))
			pass(20 * time.Millisecond)
		}
		l.wantCount("friend_faults_total", "root_flood", 400)
		if changes := l.metric("c", "tree_root_changes_total", "0") - before; changes > 150 {
			t.Errorf("500 roots changed the child's %.0f times", changes)
		}
	})
}

func TestAFloodOfTreeMessagesSlowsOnlyItsSender(t *testing.T) {
	const flood = 5000
	announcement := rootAnnouncement(embed.Secret{1}, 0)
	request := rootAnnouncement(embed.Secret(keyOf("a")), 1)[:flagsAt]
	request[0] = 2
	for name, message := range map[string][]byte{"announcements": announcement, "requests": request} {
		t.Run(name, func(t *testing.T) {
			withLiar(t, func(t *testing.T, l *liar) {
				before := l.metric("a", "tree_messages_total", "received")
				for slot := range uint16(flood) {
					l.link.SendControl(slot, message)
				}
				pass(time.Second)
				l.wantCount("friend_faults_total", "tree_flood", treeMessageRate/2)
				read, passedOn := l.metric("b", "tree_messages_total", "received"), l.metric("a", "tree_messages_total", "received")-before
				if read > 2*treeMessageBurst || passedOn > 20 {
					t.Errorf("in a second the victim read %.0f messages and passed on %.0f", read, passedOn)
				}
			})
		})
	}
}

func TestAFloodOfFirstPacketsIsRationed(t *testing.T) {
	withLiar(t, func(t *testing.T, l *liar) {
		victim := l.address("b", routing.Obfuscated)
		packet := must(routing.NewSealer(victim.Key)).Seal(nil, victim.Targets[0], nil)
		for i := range uint32(firstPacketBurst + 200) {
			binary.BigEndian.PutUint32(packet.Body, i)
			l.link.SendData(0, packet.Bytes())
		}
		l.wantCount("friend_faults_total", "session_flood", 200)
		l.wantCount("packet_drops_total", "unreadable", firstPacketBurst)
		if _, err := l.nodes["a"].Ping(t.Context(), victim); err != nil {
			t.Errorf("another friend's first packet: %v", err)
		}
	})
}

func TestReplayedAndLoopingPacketsAreDropped(t *testing.T) {
	withLiar(t, func(_ *testing.T, l *liar) {
		packet := must(l.nodes["a"].endpoint.Probe(l.address("b", routing.Obfuscated)))[0]
		l.link.SendData(0, packet.Bytes())
		l.link.SendData(0, packet.Bytes())
		l.wantCount("packet_drops_total", "replay", 1)
		packet.SetDistance(0)
		l.link.SendData(0, packet.Bytes())
		l.wantCount("packet_drops_total", "not_nearer", 1)
		packet.Bytes()[0] = 200
		l.link.SendData(0, packet.Bytes())
		l.wantCount("packet_drops_total", "no_position", 1)
	})
}

func TestAFriendThatNeverReadsCostsOneQueue(t *testing.T) {
	withLiar(t, func(t *testing.T, l *liar) {
		l.deaf = make(chan struct{})
		defer close(l.deaf)
		child := l.nodes["b"].Status().Views[0].Position.Coordinate.Child(embed.Element{1})
		announcement := child.Append(rootAnnouncement(embed.Secret(keyOf("a")), 1))
		binary.BigEndian.PutUint16(announcement[depthAt:], uint16(child.Depth()))
		l.link.SendControl(0, announcement)
		pass(time.Second)

		to := routing.Address{Key: l.address("c", routing.Plain).Key, Targets: []routing.TreeTarget{{Target: routing.PlainTarget(child)}}}
		for range 1000 {
			if err := l.nodes["a"].SendDatagram(t.Context(), to, make([]byte, 10<<10)); err != nil {
				t.Fatal(err)
			}
		}
		l.wantCount("packet_drops_total", "queue_full", 800)
		if queued := l.metric("b", "queue_bytes", ""); queued > 1<<20 {
			t.Errorf("%.0f bytes are queued", queued)
		}
		l.send("a", l.address("c", routing.Obfuscated), "meanwhile")
		pass(time.Minute)
		l.wantCount("link_closes_total", "stalled", 1)
	})
}
