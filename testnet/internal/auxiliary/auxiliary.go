// Package auxiliary makes the public graph of a naming experiment from the
// overlay itself.
package auxiliary

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/spy/naming"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
)

// Public is an overlay with some links removed and everybody under an alias,
// so that neither names nor their order can give the truth away. It is safe for
// concurrent use.
type Public struct {
	overlay, masked *graph.Graph
	alias, unmasked []graph.Node // from the overlay's numbers to the masked ones, and back
}

// New removes a random share of the links, from 0 to 1, and shuffles the people.
func New(overlay *graph.Graph, noise float64, seed uint64) *Public {
	random := draw.Rand(seed, "auxiliary graph")
	p := &Public{overlay: overlay, alias: make([]graph.Node, overlay.Nodes()), unmasked: make([]graph.Node, overlay.Nodes())}
	names := make([]string, overlay.Nodes())
	for n, alias := range random.Perm(overlay.Nodes()) {
		p.alias[n], p.unmasked[alias], names[alias] = graph.Node(alias), graph.Node(n), strconv.Itoa(alias)
	}
	links := make([]graph.Link, 0, overlay.Links())
	for a, b := range overlay.AllLinks() {
		links = append(links, graph.Link{p.alias[a], p.alias[b]})
	}
	random.Shuffle(len(links), func(i, j int) { links[i], links[j] = links[j], links[i] })
	p.masked = graph.New(names, links[int(math.Round(noise*float64(len(links)))):])
	return p
}

// Annotate is naming.Annotate on the masked graph. Naming learns the aliases of
// the spies and their friends only, and its guesses come back as overlay names.
func (p *Public) Annotate(ctx context.Context, k *knowledge.Knowledge) (naming.Report, error) {
	return p.AnnotateWith(ctx, k, naming.Evidence{})
}

// AnnotateWith is Annotate for a round that follows others.
func (p *Public) AnnotateWith(ctx context.Context, k *knowledge.Knowledge, earlier naming.Evidence) (naming.Report, error) {
	var evidence naming.Evidence
	for _, name := range earlier.People {
		evidence.People = append(evidence.People, p.aliasOf(name))
	}
	for _, link := range earlier.Links {
		evidence.Links = append(evidence.Links, [2]string{p.aliasOf(link[0]), p.aliasOf(link[1])})
	}
	masked := knowledge.Knowledge{Tree: p.mask(k.Tree)}
	for _, tree := range k.Parallel {
		masked.Parallel = append(masked.Parallel, p.mask(tree))
	}
	report, err := naming.AnnotateWith(ctx, &masked, p.masked, evidence)
	if err != nil {
		return report, err
	}
	p.unmask(masked.Tree, &k.Tree)
	for i, tree := range masked.Parallel {
		p.unmask(tree, &k.Parallel[i])
	}
	k.People.Named = masked.People.Named
	return report, nil
}

func (p *Public) mask(tree knowledge.Tree) knowledge.Tree {
	nodes := slices.Clone(tree.Nodes)
	for i, node := range nodes {
		if node.Name != "" {
			nodes[i].Name = p.aliasOf(node.Name)
		}
	}
	return knowledge.Tree{Scheme: tree.Scheme, Nodes: nodes}
}

func (p *Public) aliasOf(name string) string {
	if n, member := p.overlay.Lookup(name); member {
		return p.masked.Name(p.alias[n])
	}
	return "outsider " + name // which is no alias
}

func (p *Public) unmask(masked knowledge.Tree, tree *knowledge.Tree) {
	tree.Counts.Named = masked.Counts.Named
	for i, node := range masked.Nodes {
		for g, guess := range node.Guesses {
			alias, _ := p.masked.Lookup(guess.Name)
			node.Guesses[g].Name = p.overlay.Name(p.unmasked[alias])
		}
		tree.Nodes[i].Guesses = node.Guesses
	}
}
