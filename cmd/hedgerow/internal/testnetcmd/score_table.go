package testnetcmd

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/slowline"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/testnet"
)

const (
	scoreLabelWidth  = 46
	scoreColumnWidth = 14
	pageWidth        = 78
)

// scorePage sets the scores of one network side by side, one column for each scheme.
type scorePage struct {
	strings.Builder
	scores []testnet.Score
}

// printScores explains scores to someone who has not read the paper.
func printScores(out io.Writer, scores ...testnet.Score) error {
	p := &scorePage{scores: scores}
	p.paragraph(introduce(scores[0]))
	p.row("Coordinates", func(s testnet.Score) string { return s.Scheme.String() })
	p.overlay()
	p.conclusions()
	p.rounds()
	p.WriteString("\nChecked against the truth\n")
	p.count("  false members", func(s testnet.Score) int { return s.FalseNodes })
	p.count("  false links", func(s testnet.Score) int { return s.FalseLinks })
	p.count("  friends wrongly proved strangers", func(s testnet.Score) int { return s.FalseAbsences })
	p.WriteString("\n")
	p.explain()
	_, err := io.WriteString(out, strings.TrimSuffix(p.String(), "\n"))
	return err
}

func introduce(s testnet.Score) string {
	role := "follow the protocol"
	switch {
	case s.Behavior == testnet.Leaf:
		role = "pose as the child of every friend"
	case s.Behavior == testnet.Lure && s.TrustedRoot:
		role = "offer each friend in turn the highest place that they can prove under the trusted root,"
	case s.Behavior == testnet.Lure:
		role = "take the root, hang the tree from each friend in turn,"
	}
	text := fmt.Sprintf("%s with %s. Each sees only its own friends, and their coordinates: their places in the tree that messages are routed on. ",
		counted(s.Nodes, "member", "members"), counted(s.Links, "friendship", "friendships"))
	if s.Spies == 0 {
		return text + "There are no spies; place some with --compromised or --spy."
	}
	return text + fmt.Sprintf("Spies %s and pool what they see: %s with %s, which leaves %s that should stay hidden.",
		role, counted(s.Spies, "spy", "spies"), counted(s.Compromised, `friend ("compromised")`, `friends ("compromised")`), counted(hidden(s), "member", "members"))
}

func hidden(s testnet.Score) int { return s.Nodes - s.Spies - s.Compromised }

func (p *scorePage) overlay() {
	first := p.scores[0]
	p.WriteString("\nThe overlay\n")
	if line := describeLine(first.Settings); line != "" {
		fmt.Fprintf(p, "  with links of %s each way\n", line)
	}
	p.row("  tree built in", func(s testnet.Score) string { return fmt.Sprintf("%.1f s", s.SettleSeconds) })
	p.count("  depth of the tree", func(s testnet.Score) int { return s.Depth })
	if first.Down > 0 {
		p.count("  members down", func(s testnet.Score) int { return s.Down })
	}
	if first.Behavior != testnet.Honest {
		p.count("  members stranded behind spies", func(s testnet.Score) int { return s.Stranded })
	}
	p.row("  messages delivered", func(s testnet.Score) string { return outOf(s.Delivered, s.Sent) })
	if first.Hops > 0 {
		p.row("  path length, against the shortest", func(s testnet.Score) string { return fmt.Sprintf("%.2fx", s.Stretch) })
		p.row("  messages that the root relayed", func(s testnet.Score) string { return cli.Percent(s.ViaRoot) })
	}
}

func (p *scorePage) conclusions() {
	first := p.scores[0]
	p.WriteString("\nWhat the spies worked out\n")
	p.row(`  hidden members found ("pseudonyms")`, func(s testnet.Score) string {
		if s.DecoysInferred > 0 || hidden(s) == 0 {
			return strconv.Itoa(s.Pseudonyms)
		}
		return fmt.Sprintf("%d (%.0f%%)", s.Pseudonyms, 100*float64(s.Pseudonyms)/float64(hidden(s)))
	})
	label := "  the same, also using their own coordinates"
	if first.Addresses == routing.Plain {
		label = "  also using own coordinates and addresses"
	} else if first.Probe {
		label = "  also using own coordinates and probes"
	}
	p.count(label, func(s testnet.Score) int { return s.PseudonymsAll })
	if first.Decoys > 0 {
		p.count("    of which decoys, who do not exist", func(s testnet.Score) int { return s.DecoysInferred })
	}
	if first.NamingScore != nil {
		p.row("    named correctly, of those named", func(s testnet.Score) string { return outOf(s.NamedCorrectly, s.Named) })
	}
	if first.Trees > 1 {
		p.count(fmt.Sprintf("  distinct people found in all %d trees", first.Trees), func(s testnet.Score) int { return s.People })
		p.row("    as far as the spies can tell", func(s testnet.Score) string { return fmt.Sprintf("%d to %d", s.PeopleAtLeast, s.PeopleAtMost) })
		if first.NamingScore != nil && first.Rounds < 2 {
			p.row("    named correctly, of those named", func(s testnet.Score) string { return outOf(s.PeopleNamedCorrectly, s.PeopleNamed) })
		}
	}
	if first.Cards {
		p.count("  cards counted, by a spy who is root", func(s testnet.Score) int { return s.CardsCounted })
	}
	p.count("  friendships outside the tree, proved", func(s testnet.Score) int { return s.ShortcutsProved })
	p.count("  pairs proved to be strangers", func(s testnet.Score) int { return s.AbsencesProved })
}

func (p *scorePage) rounds() {
	first := p.scores[0]
	if first.Rounds < 2 {
		return
	}
	fmt.Fprintf(p, "\nThat was the last tree. Over all %d rounds\n", first.Rounds)
	p.count("  hidden members ever found", func(s testnet.Score) int { return s.PeopleEver })
	if first.NamingScore != nil {
		p.row("    named correctly, of those named", func(s testnet.Score) string { return outOf(s.PeopleNamedCorrectly, s.PeopleNamed) })
	}
	p.row("  friendships among the compromised, proved", func(s testnet.Score) string { return outOf(s.CompromisedLinksProved, s.CompromisedLinks) })
}

func (p *scorePage) explain() {
	var about []string
	for _, s := range p.scores {
		switch s.Scheme {
		case embed.Enumerated:
			about = append(about, `An enumerated coordinate such as 2.4.1 reads "child 1 of child 4 of child 2 of the root", `+
				"so it betrays every ancestor and all their lower-numbered siblings.")
		case embed.Blinded:
			about = append(about, "A blinded coordinate, which is experimental, shows only a depth: the count is the fewest members who explain what the spies saw.")
		default:
			about = append(about, "A random coordinate has unguessable numbers for steps, and betrays only the ancestors.")
		}
	}
	p.paragraph(strings.Join(about, " ") + " A pseudonym is a member whose existence and place the spies know, but not who it is.")
	if slices.ContainsFunc(p.scores, func(s testnet.Score) bool { return s.OtherRoot }) {
		p.paragraph("Most of the spies' friends are cut off from the root, so the spies saw the tree that those built among themselves.")
	}
	for _, s := range p.scores {
		if s.FirstFailure != "" {
			p.paragraph(fmt.Sprintf("The first message lost under %s coordinates was %s.", s.Scheme, cli.Printable(s.FirstFailure)))
		}
	}
}

func (p *scorePage) row(label string, cell func(testnet.Score) string) {
	fmt.Fprintf(p, "%-*s", scoreLabelWidth, label)
	for _, s := range p.scores {
		fmt.Fprintf(p, "  %*s", scoreColumnWidth, cell(s))
	}
	p.WriteString("\n")
}

func (p *scorePage) count(label string, cell func(testnet.Score) int) {
	p.row(label, func(s testnet.Score) string { return strconv.Itoa(cell(s)) })
}

func (p *scorePage) paragraph(text string) {
	line := ""
	for word := range strings.FieldsSeq(text) {
		if line != "" && len(line)+len(word) >= pageWidth {
			p.WriteString(line + "\n")
			line = ""
		}
		line = strings.TrimPrefix(line+" "+word, " ")
	}
	p.WriteString(line + "\n\n")
}

func outOf(part, whole int) string { return fmt.Sprintf("%d of %d", part, whole) }

func counted(count int, one, many string) string {
	if count == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", count, many)
}

// describeLine is empty if links run at full speed.
func describeLine(s testnet.Settings) string {
	return slowline.Line{Delay: s.LinkDelay, Rate: slowline.Rate(s.LinkRate)}.String()
}
