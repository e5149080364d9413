package testnetcmd

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/graphcmd"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// planFlags are the flags that `testnet run` and `testnet up` share.
type planFlags struct {
	graph     *graphcmd.Flags
	defaults  planDefaults
	nodes     int
	options   testnet.Options
	schemes   []embed.Scheme
	messages  int
	transport testnet.Transport // empty unless given
	out       string
}

// planDefaults are the defaults in which those two commands differ.
type planDefaults struct {
	nodes    int // of the graph that is generated when none is given
	messages int
	schemes  []embed.Scheme
}

func addPlanFlags(cmd *cobra.Command, defaults planDefaults) *planFlags {
	f := &planFlags{graph: graphcmd.AddFlags(cmd), defaults: defaults, schemes: defaults.schemes}
	f.options.Behavior = testnet.Honest
	flags := cmd.Flags()
	flags.IntVar(&f.nodes, "nodes", 0, fmt.Sprintf("use a connected sample of `N` nodes; without GRAPH, generate N (default: all, or %d)", defaults.nodes))
	flags.IntVar(&f.options.Compromised, "compromised", 0, "place spies at random until `N` nodes have one for a friend (default: a tenth)")
	flags.StringArrayVar(&f.options.Spies, "spy", nil, "make the node of this `NAME` a spy; repeat for more")
	flags.StringVar(&f.options.Root, "root", "", "pin the node of this `NAME` as root (default: drawn at random)")
	flags.Uint64Var(&f.options.Seed, "seed", 1, "`seed` of the sample, keys, spies, root and traffic")
	flags.IntVar(&f.options.Trees, "trees", 1, "keep `K` parallel trees")
	flags.IntVar(&f.options.Decoys, "decoys", 0, "give each parent `N` phantom children, under enumerated coordinates")
	flags.BoolVar(&f.options.Probe, "probe", false, "let spies send packets to each other through each of their friends")
	flags.BoolVar(&f.options.TrustedRoot, "trusted-root", false, "let all nodes trust the root, and demand proofs of depth")
	flags.IntVar(&f.messages, "messages", defaults.messages, "send `N` messages between random nodes")
	flags.StringVar(&f.out, "out", "", "write truth.json, knowledge.json and report.html under `DIR`")
	cli.AddLineFlags(cmd, &f.options.LinkDelay, &f.options.LinkRate)
	cli.AddChoicesFlag(cmd, &f.schemes, "scheme", "coordinates: any of `enumerated,random,blinded`")
	cli.AddChoiceFlag(cmd, &f.options.Behavior, "behavior", "`honest|leaf|lure`: spies follow the protocol, become every friend's child, or also move the tree in each round")
	flags.Var(addressesFlag{&f.options.Settings}, "addresses", "`obfuscated|plain|card`: addresses hide the recipient's coordinate, show it, or are looked up by card")
	cli.AddChoiceFlag(cmd, &f.transport, "transport", "`tcp|quic|ws|memory`: what carries links; memory works only within one process (default: tcp, if descriptors suffice)")
	return f
}

// addressesFlag takes a kind of address, or "card", for cards that lead to obfuscated ones.
type addressesFlag struct{ *testnet.Settings }

func (f addressesFlag) Set(text string) error {
	if f.Cards, f.Addresses = text == "card", routing.Obfuscated; !f.Cards && f.Addresses.UnmarshalText([]byte(text)) != nil {
		return fmt.Errorf("unknown kind of address %q; use obfuscated, plain or card", text)
	}
	return nil
}

func (f addressesFlag) String() string { return f.Addresses.String() }
func (addressesFlag) Type() string     { return "word" }

// plans returns one plan per scheme, alike in all else. args holds GRAPH, if given.
func (f *planFlags) plans(cmd *cobra.Command, args []string) ([]*testnet.Plan, error) {
	given := cmd.Flags().Changed
	options := f.options
	switch {
	case given("spy") && given("compromised"):
		return nil, errors.New("--spy and --compromised both place the spies; give one of them")
	case given("nodes") && f.nodes < 2:
		return nil, errors.New("a testnet needs a link; use --nodes 2 or more")
	case f.messages < 0, options.Compromised < 0:
		return nil, errors.New("--messages and --compromised are counts; use 0 or more")
	case options.Trees == 0:
		return nil, fmt.Errorf("cannot keep 0 trees; use --trees 1 to %d", testnet.MaxTrees)
	case options.Decoys > 0 && !slices.Contains(f.schemes, embed.Enumerated):
		return nil, errors.New("decoys take indexes, which only enumerated coordinates have; use --scheme enumerated or drop --decoys")
	case !given("compromised"):
		options.Compromised = testnet.DefaultCompromised
	}
	g, err := f.loadGraph(cmd, args)
	if err != nil {
		return nil, err
	}
	plans := make([]*testnet.Plan, len(f.schemes))
	for i, scheme := range f.schemes {
		options.Scheme = scheme
		if plans[i], err = testnet.NewPlan(g, options); err != nil {
			return nil, err
		}
	}
	return plans, nil
}

func (f *planFlags) loadGraph(cmd *cobra.Command, args []string) (*graph.Graph, error) {
	if len(args) > 0 {
		return f.graph.Load(cmd, args[0], f.nodes, f.options.Seed)
	}
	return graph.Generate(graph.Recipe{Nodes: cmp.Or(f.nodes, f.defaults.nodes), Seed: f.options.Seed})
}
