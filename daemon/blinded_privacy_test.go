package daemon

import (
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// probe has the spy s hand a friend a packet for a prefix, and reports whether it came back.
func (c *cluster) probe(seen *recorder, friend string, prefix routing.Prefix) bool {
	spy, id := c.nodes["s"], routing.KeyID{1}
	to := routing.Address{Key: spy.keyring.Key(id).Public(), Targets: []routing.TreeTarget{{Target: spy.keyring.BlindedTarget(id, prefix)}}}
	before := len(seen.hops)
	must(0, spy.Probe(friend, to))
	pass(time.Second)
	return len(seen.hops) > before+1
}

// prefixThrough ends in the spy's own entry, at this depth.
func (c *cluster) prefixThrough(friend string, depth int) routing.Prefix {
	prefix, _ := must(c.nodes["s"].AddressThrough(c.t.Context(), friend, 0)).Targets[0].Target.Prefix(depth)
	return prefix
}

// The spy s is a friend of b and of c. It knows their elements, and so can tag but not check for them.
func TestANodeDropsAPacketWithItsEntryForgedOrAnythingBeforeItAltered(t *testing.T) {
	inBlindedCluster(t, "ab ad dc bs cs", func(t *testing.T, c *cluster) {
		seen := &recorder{}
		c.config("s").Leaf, c.config("s").Observer = true, seen
		c.start("abcds")
		spy, victim, own := c.nodes["s"].keyring, c.coordinate("c").Last(), c.nodes["s"].Status().Views[0].Friends[1].Own.Coordinate.Last()
		if !c.probe(seen, "b", spy.Extend(c.prefixThrough("c", 2), own)) {
			t.Fatal("a true address does not arrive")
		}

		forged := spy.Extend(spy.Extend(c.prefixThrough("c", 1), victim), own)
		if c.probe(seen, "b", forged) || c.probe(seen, "c", forged) || c.metric("c", "packet_drops_total", "forged_entry") != 2 {
			t.Error("a forged entry was not dropped")
		}

		// The altered byte is of d's check. The spy's own entry is made afresh, and c hands it on only if it overlooks its own.
		wire, altered := c.prefixThrough("c", 2).Append(nil), routing.Prefix{}
		wire[routing.PrefixSize(1)-1] ^= 1
		must(0, altered.UnmarshalBinary(wire))
		if altered = spy.Extend(altered, own); c.probe(seen, "b", altered) || c.probe(seen, "c", altered) {
			t.Error("a packet passed with an earlier entry altered")
		}
	})
}

// The spy forges the tag of w below its own entry, and hands the packet to u. If w's
// parent heeded that tag, the packet would be lost just when u and w are siblings.
func TestAForgedTagDoesNotShowWhoSharesAParent(t *testing.T) {
	for name, links := range map[string]string{"siblings": "pu pw", "cousins": "pu qw"} {
		inBlindedCluster(t, "ab ad de ep eq bs us ws "+links, func(t *testing.T, c *cluster) {
			seen := &recorder{}
			c.config("s").Leaf, c.config("s").Observer = true, seen
			c.start("abdepquws")
			spy := c.nodes["s"].keyring
			trap := spy.Extend(spy.Extend(c.prefixThrough("b", 2), embed.Element{}), c.coordinate("w").Last())
			if !c.probe(seen, "u", trap) {
				t.Errorf("%s: the packet was lost", name)
			}
			if c.probe(seen, "w", trap) {
				t.Errorf("%s: w does not take the tag for its own, so this was no trap", name)
			}
		})
	}
}
