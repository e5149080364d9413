package testnet

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/parallel"
)

// CardName is what each node calls the card that a testnet makes for it.
const CardName = "testnet"

// publishPatience outlasts the pause after a few lost records.
const publishPatience = 30 * time.Second

// CardNetwork is a Network that can run a plan with Cards.
type CardNetwork interface {
	// Card returns the node's card of the name CardName, which it makes if need be.
	Card(context.Context, graph.Node) (daemon.OwnCard, error)
	// SendTo is Network.Send for any kind of recipient.
	SendTo(ctx context.Context, from, to graph.Node, recipient daemon.Recipient) error
}

func cardOf(ctx context.Context, network Network, n graph.Node) (daemon.OwnCard, error) {
	if cards, can := network.(CardNetwork); can {
		return cards.Card(ctx, n)
	}
	return daemon.OwnCard{}, errors.New("this runner knows no cards; use --addresses obfuscated")
}

// recipientOf returns a node's card, or a fresh address, as the plan says.
func recipientOf(ctx context.Context, network Network, n graph.Node) (daemon.Recipient, error) {
	if network.Plan().Cards {
		own, err := cardOf(ctx, network, n)
		return daemon.Recipient{Card: own.Card}, err
	}
	address, err := network.Address(ctx, n)
	return daemon.Recipient{Address: address}, err
}

func sendTo(ctx context.Context, network Network, from, to graph.Node, recipient daemon.Recipient) error {
	if cards, can := network.(CardNetwork); can && network.Plan().Cards {
		return cards.SendTo(ctx, from, to, recipient)
	}
	return network.Send(ctx, from, to, recipient.Address)
}

// issueCards gives every running node a card, and time to publish it. One that is
// cut off from its root, as behind a leaf, is not waited for beyond that.
func issueCards(ctx context.Context, network Network) error {
	plan, faults := network.Plan(), network.Faults()
	var waiting []graph.Node
	for n := range graph.Node(plan.Graph.Nodes()) {
		if plan.Cards && !faults.IsDown(n) {
			waiting = append(waiting, n)
		}
	}
	for began := time.Now(); len(waiting) > 0 && time.Since(began) < publishPatience; {
		published := make([]bool, plan.Graph.Nodes())
		err := parallel.Each(ctx, waiting, func(ctx context.Context, n graph.Node) error {
			own, err := cardOf(ctx, network, n)
			if published[n] = own.Published; err != nil {
				return fmt.Errorf("node %q has no card: %w", plan.Graph.Name(n), err)
			}
			return nil
		})
		if waiting = slices.DeleteFunc(waiting, func(n graph.Node) bool { return published[n] }); err == nil {
			err = rest(ctx, pollRest)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
