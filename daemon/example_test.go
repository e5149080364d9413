package daemon_test

import (
	"context"
	"fmt"
	"log"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/routing"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func check(err error) { must(0, err) }

// Two friends link over loopback, and exchange datagrams.
func Example() {
	ctx := context.Background()
	aliceKey, bobKey := daemon.NewKey(), daemon.NewKey()

	alice := must(daemon.Start(daemon.Config{
		Key:     aliceKey,
		Listen:  []string{"/ip4/127.0.0.1/tcp/0"},
		Friends: []daemon.Friend{{Name: "bob", ID: bobKey.ID()}},
	}))
	defer alice.Close()
	bob := must(daemon.Start(daemon.Config{
		Key:     bobKey,
		Friends: []daemon.Friend{{Name: "alice", ID: aliceKey.ID(), Addresses: alice.Listening()}},
	}))
	defer bob.Close()
	check(alice.WaitReady(ctx))
	check(bob.WaitReady(ctx))

	address := must(alice.Address(routing.Obfuscated))
	check(bob.SendDatagram(ctx, address, []byte("hello")))
	question := must(alice.ReceiveDatagram(ctx))
	fmt.Printf("alice got %s\n", question.Payload)

	check(alice.SendDatagram(ctx, question.From, []byte("hello yourself")))
	fmt.Printf("bob got %s\n", must(bob.ReceiveDatagram(ctx)).Payload)
	// Output:
	// alice got hello
	// bob got hello yourself
}
