package study

import (
	"context"
	"errors"
	"slices"

	"github.com/hedgerow-net/hedgerow/spy/memory"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
	"github.com/hedgerow-net/hedgerow/testnet/internal/judge"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

// campaign is the rounds so far of one run of one cell. The spies' memory is the analyzer's own.
type campaign struct {
	// cell has Rounds at those played, so that a longer cell can go on from here.
	cell   gridCell
	run    int
	memory memory.Memory
	tally  judge.Tally
	away   [][]graph.Node // by round
	last   sample
}

// measureRounds plays a cell's rounds. Counts of one tree are the last round's.
func (w *worker) measureRounds(ctx context.Context, t *trial, run int) (sample, error) {
	c, shorter := w.campaign, t.gridCell
	if c != nil {
		shorter.Rounds = min(t.Rounds, c.cell.Rounds)
	}
	if c == nil || c.run != run || c.cell != shorter || w.design.Fail > 0 {
		c = &campaign{cell: t.gridCell, run: run}
		c.cell.Rounds, w.campaign = 0, c
	}
	// Where nothing moves the tree, later rounds show nothing new.
	for c.cell.Rounds < t.Rounds && (c.cell.Rounds == 0 || t.moves()) {
		if err := w.playRound(ctx, t, c); err != nil {
			return sample{}, err
		}
	}
	past := judge.Past{Graph: w.Graph, Worked: func(round int, a, b graph.Node) bool {
		_, oneAway := slices.BinarySearch(c.away[round-1], a)
		_, otherAway := slices.BinarySearch(c.away[round-1], b)
		return !oneAway && !otherAway
	}}
	if nodes, links := past.Judge(c.memory.Recall()); nodes+links > 0 {
		return sample{}, errors.New("the spies remember a node or a link that there was not; please report the graph and the seed")
	}
	s, totals := c.last, c.memory.Totals()
	s.peopleEver, s.greatest = c.tally.Ever(t.compromised), totals.People
	s.PeopleNamed, s.PeopleNamedCorrectly = len(c.tally.Names), len(c.tally.Exposed)
	s.links, s.linksProved = draw.LinksAmong(w.Graph, t.compromised), totals.CompromisedLinks
	return s, nil
}

func (s gridCell) moves() bool { return s.Churn > 0 || s.Behavior == testnet.Lure }

func (w *worker) playRound(ctx context.Context, t *trial, c *campaign) (err error) {
	c.cell.Rounds++
	t.round = round{number: c.cell.Rounds}
	if t.Churn > 0 {
		t.away = draw.Away(w.Graph, t.Churn, t.seed, t.number, w.growers[0].root, t.spies)
	}
	if t.Behavior == testnet.Lure {
		t.lure = model.ChooseLure(w.Graph, t.spies, t.away, t.number)
	}
	c.away = append(c.away, t.away)
	if c.last, err = w.count(ctx, t); err != nil {
		return err
	}
	k := t.knowledge(w.Graph)
	k.Counts.Pseudonyms, k.Counts.PseudonymsAll, k.People.AtLeast = c.last.pseudonyms, c.last.pseudonymsAll, c.last.peopleAtLeast
	if c.last.Verdict, err = w.judge(ctx, t, k, &c.memory, &c.tally); err != nil {
		return err
	}
	c.memory.Add(memory.Conclude(k))
	return ctx.Err()
}
