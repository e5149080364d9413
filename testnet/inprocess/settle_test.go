package inprocess

import (
	"context"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// recording is a network that shows the same view of its one tree for ever.
type recording struct {
	testnet.Network
	views []daemon.View
}

func (r recording) Views(_ context.Context, n graph.Node) ([]daemon.View, error) {
	return []daemon.View{r.views[n]}, nil
}

func TestSettleNamesTheNodeThatIsOutOfPlace(t *testing.T) {
	t.Parallel()
	options := testnet.Options{Settings: testnet.Settings{Scheme: embed.Enumerated}, Root: "0"}
	network := start(t, Runner{}, newPlan(t, generate(t, graph.Recipe{Model: graph.Line, Nodes: 3}), options))
	_, err := testnet.Settle(t.Context(), network, nil)
	check(t, err)
	moved := func(p *embed.Position, to string) *embed.Position {
		c, err := embed.ParseCoordinate(to)
		check(t, err)
		return &embed.Position{Root: p.Root, Coordinate: c}
	}
	moveLast := func(to string) func([]daemon.View) {
		return func(v []daemon.View) {
			place := moved(v[2].Position, to)
			v[2].Position, v[2].Friends[0].Own, v[1].Friends[1].Position = place, place, place
		}
	}
	for complaint, spoil := range map[string]func([]daemon.View){
		`"1": it is linked to 1 friends`:      func(v []daemon.View) { v[1].Friends = v[1].Friends[:1] },
		`"2": it is linked to "0"`:            func(v []daemon.View) { v[2].Friends[0].Name = "0" },
		`"2": it has no place under the root`: func(v []daemon.View) { v[2].Position = &embed.Position{} },
		`"2": it is at depth 1`:               moveLast("1"),
		`"0": it has not heard the latest`:    func(v []daemon.View) { v[0].Friends[0].Position = nil },
		`"2" has not become its child`:        moveLast("1.0"),
		`"1": its children's indexes`:         moveLast("0.1"),
	} {
		frozen := recording{Network: network}
		for n := range graph.Node(3) {
			views, err := network.Views(t.Context(), n)
			check(t, err)
			slices.SortFunc(views[0].Friends, func(a, b daemon.Neighbor) int { return strings.Compare(a.Name, b.Name) })
			frozen.views = append(frozen.views, views[0])
		}
		spoil(frozen.views)
		synctest.Test(t, func(t *testing.T) {
			if _, err := testnet.Settle(t.Context(), frozen, nil); err == nil || !strings.Contains(err.Error(), complaint) {
				t.Errorf("got %v, want an error with %s", err, complaint)
			}
		})
	}
}
