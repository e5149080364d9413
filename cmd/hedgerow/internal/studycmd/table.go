package studycmd

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/testnet/study"
)

type studyColumn struct {
	title   string
	meaning string // for the key below the table
	cell    func(study.Row) string
}

func studyColumns(results *study.Results) []studyColumn {
	type row = study.Row
	mean := func(x float64) string { return strconv.FormatFloat(x, 'f', 1, 64) }
	first, design := results.Rows[0], results.Design
	columns := []studyColumn{
		{"scheme", "", func(r row) string { return r.Scheme.String() }},
		{"spies", "", func(r row) string { return string(r.Behavior) }},
		{"compromised", "nodes with a spy for a friend", func(r row) string { return strconv.Itoa(r.Compromised) }},
	}
	add := func(wanted bool, more ...studyColumn) {
		if wanted {
			columns = append(columns, more...)
		}
	}
	add(first.PeopleMeasures != nil, studyColumn{"trees", "", func(r row) string { return strconv.Itoa(r.Trees) }})
	add(first.DecoyMeasures != nil, studyColumn{"decoys", "", func(r row) string { return strconv.Itoa(r.Decoys) }})
	add(len(design.Noise) > 0, studyColumn{"noise", "share of links missing from the public graph", func(r row) string { return fmt.Sprint(r.Noise) }})
	add(len(design.TrustedRoot) > 0, studyColumn{"trusted", "whether members trust the root", func(r row) string { return strconv.FormatBool(r.TrustedRoot) }})
	add(len(design.Churn) > 0, studyColumn{"churn", "share of members away in each round", func(r row) string { return fmt.Sprint(r.Churn) }})
	add(first.RoundMeasures != nil,
		studyColumn{"rounds", "settled trees seen; columns that do not say otherwise are of the last", func(r row) string { return strconv.Itoa(r.Rounds) }},
		studyColumn{"ever", "distinct members behind a pseudonym in any round", func(r row) string { return mean(r.PeopleEverMean) }},
		studyColumn{"links", "share of links among compromised nodes proved in any round", func(r row) string { return cli.Percent(r.CompromisedLinksProvedShare) }})
	add(true,
		studyColumn{"pseudonyms", "other members inferred from those nodes' coordinates (the paper's N_p)", func(r row) string { return mean(r.PseudonymsMean) }},
		studyColumn{"99%", "half the width of that mean's 99% interval", func(r row) string {
			if r.Runs == 1 {
				return "-"
			}
			return "±" + mean(r.PseudonymsCI99)
		}},
		studyColumn{"all", "pseudonyms, with those inferred from the spies' own coordinates, and from any probes", func(r row) string { return mean(r.PseudonymsAllMean) }},
		studyColumn{"stranded", "nodes that reach the root only through leaf spies", func(r row) string { return mean(r.StrandedMean) }},
		studyColumn{"stretch", "length of messages' paths, against the shortest", func(r row) string { return fmt.Sprintf("%.2f", r.StretchMean) }},
		studyColumn{"root", "share of messages that the root relays", func(r row) string { return cli.Percent(r.ViaRootMean) }})
	add(first.DecoyMeasures != nil,
		studyColumn{"real", "share of all pseudonyms that are not decoys", func(r row) string { return cli.Percent(r.Precision) }})
	add(first.PeopleMeasures != nil,
		studyColumn{"people", "distinct members behind the pseudonyms of all trees", func(r row) string { return mean(r.PeopleMean) }},
		studyColumn{"bounds", "what the spies can tell of that number", func(r row) string { return fmt.Sprintf("%.0f-%.0f", r.PeopleAtLeastMean, r.PeopleAtMostMean) }})
	add(first.NamingMeasures != nil,
		studyColumn{"named", "share of all pseudonyms named with confidence 0.9 or more", func(r row) string { return cli.Percent(r.NamedShare) }},
		studyColumn{"right", "share of those names that are right", func(r row) string { return cli.Percent(r.NamingPrecision) }},
		studyColumn{"exposed", "distinct people rightly named, over all trees and rounds", func(r row) string { return mean(r.PeopleNamedCorrectlyMean) }})
	add(first.DeliveryMeasures != nil,
		studyColumn{"drop", "messages delivered while the failed nodes silently drop packets", func(r row) string { return cli.Percent(r.DeliveredDropMean) }},
		studyColumn{"crash", "messages delivered to old random addresses after they crash", func(r row) string { return cli.Percent(r.DeliveredCrashMean) }},
		studyColumn{"path", "messages for which any path is left", func(r row) string { return cli.Percent(r.ConnectedMean) }})
	return columns
}

func printStudy(out io.Writer, results *study.Results) error {
	var page bytes.Buffer
	columns := studyColumns(results)
	table := tabwriter.NewWriter(&page, 0, 0, 2, ' ', tabwriter.AlignRight)
	line := func(cell func(studyColumn) string) {
		for _, column := range columns {
			fmt.Fprint(table, cell(column), "\t")
		}
		fmt.Fprintln(table)
	}
	for i, row := range results.Rows {
		if i == 0 || row.Graph != results.Rows[i-1].Graph {
			fmt.Fprintf(table, "\n%s: means of %d runs, %s engine\n", cli.Printable(row.Graph), row.Runs, results.Design.Engine)
			line(func(c studyColumn) string { return c.title })
		}
		line(func(c studyColumn) string { return c.cell(row) })
	}
	fmt.Fprintln(table)
	if err := table.Flush(); err != nil {
		return err
	}
	for _, column := range slices.DeleteFunc(columns, func(c studyColumn) bool { return c.meaning == "" }) {
		fmt.Fprintf(&page, "  %-12s %s\n", column.title, column.meaning)
	}
	_, err := io.WriteString(out, strings.TrimPrefix(page.String(), "\n"))
	return err
}
