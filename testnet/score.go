package testnet

// Score sets what the spies concluded against the truth. Counts are of the
// first tree, but those of false claims and of people are over all trees.
// They are of the present, but false claims are summed over the rounds too.
type Score struct {
	Settings
	Nodes int `json:"nodes"`
	Links int `json:"links"`
	// Down counts the nodes that are killed or paused, and Depth is the deepest member's.
	Down  int `json:"down"`
	Depth int `json:"depth"`
	Spies int `json:"spies"`
	// Compromised nodes have a spy for a friend.
	Compromised int `json:"compromised"`
	// Stranded nodes reach the root only through leaf spies.
	Stranded int `json:"stranded"`
	// OtherRoot says that most of the spies' friends are cut off from the best
	// root, so that the counts are of a tree that they built among themselves.
	OtherRoot bool `json:"other_root,omitempty"`

	// Pseudonyms is the paper's N_p: further nodes implied by the coordinates of
	// compromised ones. PseudonymsAll adds those implied by spies' own and by plain targets.
	// Under blinded coordinates they are the fewest members who explain what was seen, without and with probes.
	Pseudonyms    int `json:"pseudonyms"`
	PseudonymsAll int `json:"pseudonyms_all"`
	// DecoysInferred are among PseudonymsAll, and not among FalseNodes.
	DecoysInferred int `json:"decoys_inferred"`
	// People counts the distinct members behind the pseudonyms. The spies know only the bounds.
	People        int `json:"people"`
	PeopleAtLeast int `json:"people_at_least"`
	PeopleAtMost  int `json:"people_at_most"`
	*NamingScore
	// CardsCounted is how many records a spy keeps as root. It is zero if no root is a spy.
	CardsCounted int `json:"cards_counted"`

	// Rounds counts the settled trees that these add up. PeopleEver were behind a pseudonym
	// in any of them. CompromisedLinks are the graph's links among compromised nodes.
	Rounds                 int `json:"rounds"`
	PeopleEver             int `json:"people_ever"`
	CompromisedLinks       int `json:"compromised_links"`
	CompromisedLinksProved int `json:"compromised_links_proved"`

	// Shortcuts counts the links among compromised nodes that the tree does not use.
	Shortcuts       int `json:"shortcuts"`
	ShortcutsProved int `json:"shortcuts_proved"`
	AbsencesProved  int `json:"absences_proved"`

	FalseNodes    int `json:"false_nodes"`
	FalseLinks    int `json:"false_links"`
	FalseAbsences int `json:"false_absences"`

	Traffic
	Stretch float64 `json:"stretch"`
	// ViaRoot is the share of the delivered messages that the root relayed.
	ViaRoot       float64 `json:"via_root"`
	SettleSeconds float64 `json:"settle_seconds"`
}

// NamingScore counts names given with a confidence of 0.9 or more. It is nil
// until [Result.Name] is called.
type NamingScore struct {
	Named                int `json:"named"`
	NamedCorrectly       int `json:"named_correctly"`
	PeopleNamed          int `json:"people_named"`
	PeopleNamedCorrectly int `json:"people_named_correctly"`
}
