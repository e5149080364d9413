package spy

import (
	"context"
	"net/http"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/analysis"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

// Under blinded coordinates a probe is a trap, as package infer describes them.
// The analyzer plans them, since no spy knows the others' friends.

// serveTraps spares an analysis for each spy: if the last is out of date, the next calls for a new round.
func (a *Analyzer) serveTraps(w http.ResponseWriter, r *http.Request) error {
	return writeJSON(w, a.latest.Load().Traps(r.PathValue("spy")))
}

func (p *prober) traps(ctx context.Context, self string) (probes []probe, err error) {
	var traps []wire.Trap
	if err := p.exporter.client.call(ctx, http.MethodGet, "traps/"+self, nil, into(&traps)); err != nil {
		return nil, err
	}
	forger := wire.Forger()
	key := forger.Key(routing.KeyID{}).Public()
	for _, trap := range traps {
		var prefix routing.Prefix
		if err := prefix.UnmarshalBinary(trap.Home); err != nil {
			return nil, err
		}
		if prefix.Depth() >= trap.Bait.Depth() {
			continue
		}
		for prefix.Depth() < trap.Bait.Depth()-1 {
			prefix = forger.Extend(prefix, embed.Element{})
		}
		target := forger.BlindedTarget(routing.KeyID(trap.Bait.Last()), forger.Extend(prefix, trap.Bait.Last()))
		address := routing.Address{Key: key, Targets: []routing.TreeTarget{{Tree: int(trap.Tree), Target: target}}}
		for _, friend := range trap.Through {
			probes = append(probes, probe{friend, address})
		}
	}
	return slices.Repeat(probes, analysis.TrapCopies), nil
}
