package daemon

import (
	"encoding/binary"
	"errors"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/daemon/internal/directory"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// directoryOfA is where questions go while the node a is root.
func directoryOfA() routing.Address {
	return must(routing.RootAddress(0, embed.Secret(keyOf("a")).RootKey(0), embed.Random))
}

// With its seal spoiled, a target still leads to its owner, who takes it for nobody's.
// If that owner then answered a question, it would be the root.
func TestTheDirectoryDoesNotTellWhichAddressesAreTheRoots(t *testing.T) {
	inCluster(t, "ab ac bd", func(t *testing.T, c *cluster) {
		c.start("abcd")
		mallory, id := c.nodes["d"], routing.KeyID{1}
		key, root := mallory.keyring.Key(id), directoryOfA()
		// She builds the question herself, since Ask would change its target.
		answered := func(target routing.TreeTarget) bool {
			sealer, before := must(routing.NewSealer(root.Key)), c.metric("d", "packets_total", "delivered")
			proof := must(key.Prove(root.Key, sealer.Session()))
			reply := must(mallory.endpoint.AddressIn(0, id)).Append(proof[:])
			const kindQuestion, idSize = 6, 8
			header := binary.BigEndian.AppendUint32([]byte{kindQuestion}, uint32(len(reply)))
			question := directory.Message{Kind: directory.LookUp, Body: make([]byte, len(card.Label{}))}
			must(mallory.transmit(sealer.Seal(nil, target, header, reply, make([]byte, idSize), question.Bytes())))
			pass(time.Second)
			return c.metric("d", "packets_total", "delivered") > before
		}
		if !answered(root.Targets[0].AskedBy(key.Public())) {
			t.Fatal("an honest question is not answered")
		}
		for _, owner := range []string{"a", "c"} {
			target := c.address(owner, routing.Obfuscated).Targets[0]
			spoiled := target.Target.Append(nil)
			spoiled[len(spoiled)-1]++
			if must(0, target.Target.UnmarshalBinary(spoiled)); answered(target) {
				t.Errorf("the address of %s is answered for", owner)
			}
		}
	})
}

// Mallory, at d, holds Bob's card and so his address. She publishes that as her own.
func TestACardCannotLeadToSomebodyElse(t *testing.T) {
	inCluster(t, "ab ac ad", func(t *testing.T, c *cluster) {
		c.start("abcd")
		c.newCard("c", "alice")
		mallory, root := card.NewOwner(keyOf("d"), card.NewID()), c.nodes["a"].forest.trees[0].current.Load().stand()
		record := mallory.Seal(card.Realm{Root: root.Position.Root}, card.Edition{Number: root.Number}, c.address("b", routing.Obfuscated), false)
		must(c.nodes["d"].endpoint.Ask(t.Context(), directoryOfA(), directory.Message{Kind: directory.Publish, Body: record}.Bytes()))

		err := c.write("c", Recipient{Card: mallory.Card()}, "alice", "yes, I agree")
		if got := c.texts("b"); !errors.Is(err, ErrNoAnswer) || len(got) > 0 || c.metric("a", "directory_records", "0") != 2 {
			t.Errorf("Alice was told %v, and Bob has %q as proved to be hers", err, got)
		}
	})
}

// A holder keeps a record, and hands it in again once the directory has forgotten the card.
func TestAnExpiredRecordCannotBeBroughtBack(t *testing.T) {
	inCluster(t, "ab ac", func(t *testing.T, c *cluster) {
		c.start("abc")
		label := must(card.LabelOf(c.newCard("c", "mine").Card, card.Realm{Root: embed.Secret(keyOf("a")).RootKey(0)}))
		ask := func(kind directory.Kind, body []byte) directory.Message {
			return must(directory.ParseMessage(must(c.nodes["b"].endpoint.Ask(t.Context(), directoryOfA(), directory.Message{Kind: kind, Body: body}.Bytes()))))
		}
		pass(time.Second)
		kept := ask(directory.LookUp, label[:])
		must(0, c.nodes["c"].RevokeCard("mine"))
		pass(21 * time.Minute)
		if answer := ask(directory.Publish, kept.Body); kept.Kind != directory.Found || answer.Kind != directory.Refused {
			t.Errorf("the look-up's answer was %d, and the replay's %d", kept.Kind, answer.Kind)
		}
	})
}
