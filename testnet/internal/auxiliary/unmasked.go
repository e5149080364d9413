package auxiliary

import "github.com/hedgerow-net/hedgerow/testnet/graph"

// Unmasked returns the links that are left, with everybody under their own name
// and still in the shuffled order, for an analyzer in another process.
func (p *Public) Unmasked() *graph.Graph {
	names := make([]string, len(p.unmasked))
	for alias, n := range p.unmasked {
		names[alias] = p.overlay.Name(n)
	}
	var links []graph.Link
	for a, b := range p.masked.AllLinks() {
		links = append(links, graph.Link{a, b})
	}
	return graph.New(names, links)
}
