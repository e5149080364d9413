package daemon_test

import (
	"context"
	"fmt"

	"github.com/libp2p/go-libp2p"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/routing"
)

// A program that has a libp2p host runs a node on it, beside its other
// protocols. Friends know the node by the host's peer ID.
//
// Such a host has no gate. Whoever dials it learns its peer ID, and from
// identify its addresses, its build and that it speaks /hedgerow/link/2. Only
// friends get a link.
func Example_ownHost() {
	ctx := context.Background()
	aliceHost := must(libp2p.New(libp2p.ListenAddrStrings("/ip4/127.0.0.1/tcp/0")))
	defer aliceHost.Close()
	bobHost := must(libp2p.New(libp2p.NoListenAddrs))
	defer bobHost.Close()

	alice := must(daemon.Start(daemon.Config{
		Key: daemon.NewKey(), Host: aliceHost,
		Friends: []daemon.Friend{{Name: "bob", ID: bobHost.ID().String()}},
	}))
	defer alice.Close()
	bob := must(daemon.Start(daemon.Config{
		Key: daemon.NewKey(), Host: bobHost,
		Friends: []daemon.Friend{{Name: "alice", ID: alice.ID(), Addresses: alice.Listening()}},
	}))
	defer bob.Close()
	check(alice.WaitReady(ctx))
	check(bob.WaitReady(ctx))

	check(bob.SendDatagram(ctx, must(alice.Address(routing.Obfuscated)), []byte("hello")))
	fmt.Printf("alice got %s\n", must(alice.ReceiveDatagram(ctx)).Payload)
	// Output: alice got hello
}
