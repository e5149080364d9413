package monitoring

import "slices"

type board struct {
	name, title, description string
	variables                []variableJSON
	figures, charts          []panel
}

type panel struct {
	title, description, unit string
	queries                  []query
}

type query struct {
	legend, expr string
}

// Units, as Grafana names them.
const (
	count          = "none"
	perSecond      = "cps"
	bytesPerSecond = "binBps"
	bytes          = "bytes"
	seconds        = "s"
	share          = "percentunit"
)

func figure(title, description, unit, expr string) panel {
	return panel{title, description, unit, []query{{title, expr}}}
}

func chart(title, description, unit string, queries ...query) panel {
	return panel{title, description, unit, queries}
}

func rate(series string) string {
	return "rate(" + series + "[$__rate_interval])"
}

func rateBy(label, series string) query {
	return query{"{{" + label + "}}", "sum by (" + label + ") (" + rate(series) + ")"}
}

func quantiles(buckets string) []query {
	sum := "sum by (le) (" + rate(buckets) + ")"
	return []query{
		{"median", "histogram_quantile(0.5, " + sum + ")"},
		{"99th percentile", "histogram_quantile(0.99, " + sum + ")"},
	}
}

// trafficCharts are the same for the network and for one node.
func trafficCharts(selector string) []panel {
	return []panel{
		chart("Packets", "Packets a second, by what became of them at each node.", perSecond,
			rateBy("outcome", "hedgerow_packets_total"+selector)),
		chart("Packet bytes", "Bytes a second, by what became of them at each node.", bytesPerSecond,
			rateBy("outcome", "hedgerow_packet_bytes_total"+selector)),
		chart("Drops", "Packets dropped a second. Some are normal while the tree is being repaired.", perSecond,
			rateBy("reason", "hedgerow_packet_drops_total"+selector)),
		chart("Messages", "Whole messages a second, by outcome. A testnet's own traffic is pings, and shows as answered.", perSecond,
			rateBy("outcome", "hedgerow_messages_total"+selector),
			query{"answered, with pings", "sum(" + rate("hedgerow_delivery_seconds_count"+selector) + ")"}),
		chart("Delivery time", "From sending a message or a ping to its answer. Empty without traffic.", seconds,
			quantiles("hedgerow_delivery_seconds_bucket"+selector)...),
		chart("Link round trip", "Each node's mean over its links.", seconds,
			query{"mean", "avg(hedgerow_link_round_trip_seconds" + selector + ")"},
			query{"slowest node", "max(hedgerow_link_round_trip_seconds" + selector + ")"}),
	}
}

func pathCharts(selector string) []panel {
	return []panel{
		chart("Link ends by transport", "A link has two ends. A relayed one runs through a friend of both.", count,
			query{"{{transport}}, relayed: {{relayed}}", "sum by (transport, relayed) (hedgerow_link_paths" + selector + ")"}),
		chart("Hole punches", "Attempts a second to make a relayed link direct, counted at both ends.", perSecond,
			rateBy("outcome", "hedgerow_hole_punches_total"+selector)),
		chart("Relayed for friends", "Bytes a second of links that run through a third friend.", bytesPerSecond,
			query{"relayed", "sum(" + rate("hedgerow_relayed_bytes_total"+selector) + ")"}),
	}
}

func cardCharts(selector string) []panel {
	return []panel{
		chart("Cards", "Cards that can be looked up and that cannot, and the records that roots keep of them.", count,
			query{"{{state}}", "sum by (state) (hedgerow_cards" + selector + ")"},
			query{"records", "sum(hedgerow_directory_records" + selector + ")"}),
		chart("Look-ups", "Questions to a directory a second. Both kinds rise when the tree changes.", perSecond,
			query{"look-up: {{outcome}}", rateBy("outcome", "hedgerow_card_lookups_total"+selector).expr},
			query{"record: {{outcome}}", rateBy("outcome", "hedgerow_card_publications_total"+selector).expr}),
		chart("Outbox", "Messages that wait for their recipients, and those given up on.", count,
			query{"{{state}}", "sum by (state) (hedgerow_outbox_messages" + selector + ")"}),
	}
}

func repairCharts(selector string) []panel {
	return []panel{
		chart("Tree repair", "Changes of parent and of root a second. Both are zero at rest.", perSecond,
			query{"parent changes", "sum(" + rate("hedgerow_tree_parent_changes_total"+selector) + ")"},
			query{"root changes", "sum(" + rate("hedgerow_tree_root_changes_total"+selector) + ")"}),
		chart("Tree messages", "Announcements and requests a second.", perSecond,
			rateBy("direction", "hedgerow_tree_messages_total"+selector)),
		chart("Link trouble", "Links closed and connections refused a second, by reason.", perSecond,
			query{"closed: {{reason}}", rateBy("reason", "hedgerow_link_closes_total"+selector).expr},
			query{"refused: {{reason}}", rateBy("reason", "hedgerow_link_refusals_total"+selector).expr}),
	}
}

const (
	allNodes = `{job="nodes"}`
	oneNode  = `{job="nodes",instance="$node"}`
)

var boards = []board{networkBoard, nodeBoard, adversaryBoard}

var networkBoard = board{
	name: "network", title: "Hedgerow: network", description: "All nodes together: links, the tree, traffic and cost.",
	figures: []panel{
		figure("Nodes up", "Nodes that answered the last scrape.", count, "sum(up"+allNodes+")"),
		figure("Nodes down", "Nodes that are killed, paused or failing.", count, "count(up"+allNodes+") - sum(up"+allNodes+")"),
		figure("Links up", "Each link is counted once.", count, "sum(hedgerow_links) / 2"),
		figure("Roots", "Roots of the first tree. More than one means a partition or an election.", count, `sum(hedgerow_tree_is_root{tree="0"})`),
		figure("Tree depth", "The deepest node of the first tree.", count, `max(hedgerow_tree_depth{tree="0"})`),
		figure("Memory a node", "Median resident memory.", bytes, "quantile(0.5, process_resident_memory_bytes"+allNodes+")"),
	},
	charts: slices.Concat([]panel{
		chart("Nodes and roots", "A fault shows here first.", count,
			query{"nodes up", "sum(up" + allNodes + ")"},
			query{"roots of tree {{tree}}", "sum by (tree) (hedgerow_tree_is_root)"}),
		chart("Links", "Links that are up, against the friendships that running nodes have.", count,
			query{"up", "sum(hedgerow_links) / 2"}, query{"wanted", "sum(hedgerow_friends) / 2"}),
		chart("Depth", "Hops from the root.", count,
			query{"deepest in tree {{tree}}", "max by (tree) (hedgerow_tree_depth)"},
			query{"mean in tree {{tree}}", "avg by (tree) (hedgerow_tree_depth)"}),
	}, repairCharts(allNodes), trafficCharts(allNodes), pathCharts(allNodes), cardCharts(allNodes), []panel{
		chart("Busiest relays", "The five nodes that forward most.", perSecond,
			query{"{{node}}", "topk(5, " + rate(`hedgerow_packets_total{outcome="forwarded"}`) + ")"}),
		chart("Memory", "Resident memory of one daemon.", bytes,
			query{"median", "quantile(0.5, process_resident_memory_bytes" + allNodes + ")"},
			query{"largest", "max(process_resident_memory_bytes" + allNodes + ")"}),
		chart("Processor", "Of one core, by all daemons together.", share,
			rateBy("role", "process_cpu_seconds_total"+allNodes)),
	}),
}

var nodeBoard = board{
	name: "node", title: "Hedgerow: node", description: "One node, picked by its name in the graph.",
	variables: []variableJSON{nodeVariable},
	figures: []panel{
		figure("Up", "Whether the node answered the last scrape.", "bool_yes_no", "up"+oneNode),
		figure("Running for", "Time since the daemon started.", seconds, "time() - process_start_time_seconds"+oneNode),
		figure("Friends", "Friends in its configuration.", count, "hedgerow_friends"+oneNode),
		figure("Links up", "Friends that it is linked to now.", count, "hedgerow_links"+oneNode),
		figure("Root", "Whether it is the root of any tree.", "bool_yes_no", "max(hedgerow_tree_is_root"+oneNode+")"),
		figure("Inbox", "Messages that nobody has read yet.", count, "hedgerow_inbox_messages"+oneNode),
	},
	charts: slices.Concat([]panel{
		chart("Links", "Links that are up, against its friends.", count,
			query{"up", "hedgerow_links" + oneNode}, query{"wanted", "hedgerow_friends" + oneNode}),
		chart("Depth", "Hops from the root.", count, query{"tree {{tree}}", "hedgerow_tree_depth" + oneNode}),
		chart("Queues", "Bytes that wait to be written to friends.", bytes, query{"queued", "hedgerow_queue_bytes" + oneNode}),
	}, repairCharts(oneNode), trafficCharts(oneNode), pathCharts(oneNode), cardCharts(oneNode), []panel{
		chart("Misbehaving friends", "Breaches of the protocol a second.", perSecond,
			rateBy("reason", "hedgerow_friend_faults_total"+oneNode)),
		chart("Memory", "Resident memory, and the Go heap within it.", bytes,
			query{"resident", "process_resident_memory_bytes" + oneNode}, query{"heap", "go_memstats_heap_inuse_bytes" + oneNode}),
		chart("Processor", "Of one core.", share, query{"used", rate("process_cpu_seconds_total" + oneNode)}),
	}),
}

const firstTree = `{tree="0"}`

var adversaryBoard = board{
	name: "adversary", title: "Hedgerow: adversary", description: "What the spies know, over time.",
	figures: []panel{
		figure("Spies", "Spies that are reporting.", count, `hedgerow_analyzer_spies{state="live"}`),
		figure("Compromised", "Members who are friends with a spy.", count, `hedgerow_analyzer_nodes{tree="0",kind="compromised"}`),
		figure("Pseudonyms", "Strangers inferred from the coordinates of compromised nodes.", count, "hedgerow_analyzer_pseudonyms"+firstTree),
		figure("Network known", "Spies, compromised nodes and all pseudonyms, as a share of the nodes that are up. Decoys count too.", share,
			`(sum(hedgerow_analyzer_nodes{tree="0",kind!="spy"}) + sum(hedgerow_analyzer_spies{state="live"})) / sum(up`+allNodes+")"),
		figure("Shortcuts proved", "Links outside the tree that traffic has given away.", count, `hedgerow_analyzer_links{tree="0",kind="shortcut"}`),
		figure("Absences proved", "Pairs that are proved not to be friends.", count, "hedgerow_analyzer_absences"+firstTree),
	},
	charts: []panel{
		chart("Known nodes", "In the first tree, against the nodes that are really there.", count,
			query{"{{kind}}", "hedgerow_analyzer_nodes" + firstTree}, query{"really up", "sum(up" + allNodes + ")"}),
		chart("Pseudonyms", "From announcements alone, and with the spies' own coordinates and plain targets added.", count,
			query{"announced, tree {{tree}}", "hedgerow_analyzer_pseudonyms"},
			query{"all, tree {{tree}}", "hedgerow_analyzer_pseudonyms_all"},
			query{"named, tree {{tree}}", "hedgerow_analyzer_named"}),
		chart("Known links", "In the first tree, against the links that are really there.", count,
			query{"{{kind}}", "hedgerow_analyzer_links" + firstTree},
			query{"proved absent", "hedgerow_analyzer_absences" + firstTree},
			query{"really up", "sum(hedgerow_links) / 2"}),
		chart("Rounds", "Finished stretches in which the tree stood still.", count, query{"finished", "hedgerow_analyzer_rounds"}),
		chart("Links ever proved", "Between spies and their friends, in any finished round.", count,
			query{"among compromised nodes", `hedgerow_analyzer_links_ever{between="compromised"}`},
			query{"with a spy", `hedgerow_analyzer_links_ever{between="spy"}`}),
		chart("People over all rounds", "Pseudonyms of two rounds may be the same people, so only the greatest count is proved.", count,
			query{"most in one round", "hedgerow_analyzer_people_most"}, query{"ever named", "hedgerow_analyzer_named_ever"}),
		chart("Traces", "Packets seen by two spies in a row, by what they prove.", count,
			query{"{{verdict}}", "sum by (verdict) (hedgerow_analyzer_traces)"}),
		chart("Observations", "Stored by the analyzer a second, and the probes that spies send.", perSecond,
			rateBy("kind", "hedgerow_analyzer_observations_total"),
			query{"probes", "sum(" + rate("hedgerow_spy_probes_total") + ")"}),
		chart("Spies", "A silent spy's view is left out of the analysis.", count, query{"{{state}}", "hedgerow_analyzer_spies"}),
		chart("Backlog", "Observations that wait at the spies, and those lost for want of room.", count,
			query{"waiting", "sum(hedgerow_spy_buffered_observations)"}, query{"lost", "hedgerow_analyzer_observations_lost"}),
		chart("Batches", "Reports from spies a second, by outcome.", perSecond, rateBy("outcome", "hedgerow_analyzer_batches_total")),
		chart("Database", "The analyzer's store on disk.", bytes, query{"size", "hedgerow_analyzer_database_bytes"}),
	},
}
