package study

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/internal/chart"
)

// charts draws what the design varies, by file name. Each chart holds the other
// settings at their first value, and the number compromised at its last.
func (r *Results) charts() map[string][]byte {
	d := &r.Design
	files := map[string][]byte{}
	for _, scheme := range d.Schemes {
		base := r.Rows[slices.IndexFunc(r.Rows, func(row Row) bool {
			return row.Scheme == scheme && row.Compromised == d.Compromised[len(d.Compromised)-1]
		})].cell()
		suffix := "-" + scheme.String() + ".svg"
		files["pseudonyms"+suffix] = r.pseudonymChart(base)
		if len(d.Noise) > 1 {
			files["naming"+suffix] = r.namingChart(base)
		}
		if len(d.Trees) > 1 {
			files["people"+suffix] = r.peopleChart(base)
		}
		if len(d.Rounds) > 1 {
			files["rounds"+suffix] = r.roundChart(base, "People ever behind a pseudonym", func(row Row) chart.Point {
				return chart.Point{Y: row.PeopleEverMean, Interval: row.PeopleEverCI99}
			})
		}
		if len(d.Rounds) > 1 && r.Rows[0].NamingMeasures != nil {
			files["rounds-named"+suffix] = r.roundChart(base, "People rightly named", func(row Row) chart.Point {
				return chart.Point{Y: row.PeopleNamedCorrectlyMean}
			})
		}
		if d.Fail > 0 {
			files["delivery"+suffix] = r.deliveryChart(base)
		}
		if len(d.Decoys) > 1 && scheme == embed.Enumerated {
			files["decoys.svg"] = r.decoyChart(base)
		}
	}
	return files
}

// curve is one measure along a chart's horizontal axis.
type curve struct {
	name  string
	point func(Row) chart.Point
}

// plot gives the chart a series for each graph and curve, along the values of one setting.
func plot[T any](r *Results, c *chart.Chart, base gridCell, values []T, field func(*gridCell) *T, curves ...curve) *chart.Chart {
	for _, value := range values {
		c.X = append(c.X, fmt.Sprint(value))
	}
	var graphs []string
	for _, row := range r.Rows {
		graphs = append(graphs, row.Graph)
	}
	graphs = slices.Compact(graphs)
	for _, graph := range graphs {
		for _, curve := range curves {
			series := chart.Series{Name: graph + ": " + curve.name}
			if curve.name == "" {
				series.Name = graph
			} else if len(graphs) == 1 {
				series.Name = curve.name
			}
			for _, cell := range vary([]gridCell{base}, values, field) {
				series.Points = append(series.Points, curve.point(r.row(graph, cell)))
			}
			c.Series = append(c.Series, series)
		}
	}
	return c
}

func (r *Results) row(graph string, cell gridCell) Row {
	return r.Rows[slices.IndexFunc(r.Rows, func(row Row) bool { return row.Graph == graph && row.cell() == cell })]
}

func (r *Results) subtitle(base gridCell) string {
	subtitle := fmt.Sprintf("%s coordinates, %d compromised, %s spies, %d runs", base.Scheme, base.Compromised, base.Behavior, r.Rows[0].Runs)
	if first := r.Rows[0].Graph; first == r.Rows[len(r.Rows)-1].Graph {
		subtitle = first + ": " + subtitle
	}
	return subtitle
}

func (r *Results) pseudonymChart(base gridCell) []byte {
	c := &chart.Chart{
		Title:    fmt.Sprintf("Pseudonyms inferred under %s coordinates", base.Scheme),
		Subtitle: fmt.Sprintf("Means of %d runs with %s spies. Whiskers: 99%% intervals.", r.Rows[0].Runs, base.Behavior),
		XLabel:   "compromised nodes", YLabel: "pseudonyms",
	}
	both := slices.Contains(r.Design.Behaviors, testnet.Honest) && slices.Contains(r.Design.Behaviors, testnet.Leaf)
	if both {
		base.Behavior = testnet.Honest
		c.Subtitle = fmt.Sprintf("Means of %d runs. Solid: honest spies, with 99%% intervals. Pale top or white notch: leaf spies.", r.Rows[0].Runs)
	}
	return plot(r, c, base, r.Design.Compromised, func(s *gridCell) *int { return &s.Compromised }, curve{"", func(row Row) chart.Point {
		point := chart.Point{Y: row.PseudonymsMean, Interval: row.PseudonymsCI99}
		if both {
			row.Behavior = testnet.Leaf
			point.Light = r.row(row.Graph, row.cell()).PseudonymsMean
		}
		return point
	}}).Bars()
}

var namingCurves = []curve{
	{"pseudonyms named", func(row Row) chart.Point {
		return chart.Point{Y: row.NamedShare, Interval: ratio(row.NamedCI99, row.PseudonymsAllMean)}
	}},
	{"names that are right", func(row Row) chart.Point { return chart.Point{Y: row.NamingPrecision} }},
}

func (r *Results) namingChart(base gridCell) []byte {
	c := &chart.Chart{
		Title: "Naming pseudonyms from a public graph", Subtitle: r.subtitle(base),
		XLabel: "share of links missing from the public graph", Percent: true,
	}
	return plot(r, c, base, r.Design.Noise, func(s *gridCell) *float64 { return &s.Noise }, namingCurves...).Lines()
}

func (r *Results) peopleChart(base gridCell) []byte {
	c := &chart.Chart{Title: "People behind the pseudonyms of parallel trees", Subtitle: r.subtitle(base), XLabel: "trees", YLabel: "people"}
	curves := []curve{
		{"upper bound", func(row Row) chart.Point { return chart.Point{Y: row.PeopleAtMostMean} }},
		{"true number", func(row Row) chart.Point { return chart.Point{Y: row.PeopleMean, Interval: row.PeopleCI99} }},
		{"lower bound", func(row Row) chart.Point { return chart.Point{Y: row.PeopleAtLeastMean} }},
	}
	if r.Rows[0].NamingMeasures != nil {
		curves = append(curves, curve{"named correctly", func(row Row) chart.Point { return chart.Point{Y: row.PeopleNamedCorrectlyMean} }})
	}
	return plot(r, c, base, r.Design.Trees, func(s *gridCell) *int { return &s.Trees }, curves...).Lines()
}

// roundChart has a curve for each adversary and defence that the design has.
func (r *Results) roundChart(base gridCell, title string, point func(Row) chart.Point) []byte {
	c := &chart.Chart{Title: title, Subtitle: strings.Replace(r.subtitle(base), fmt.Sprintf(" %s spies,", base.Behavior), "", 1), XLabel: "rounds", YLabel: "people"}
	var curves []curve
	for _, cell := range r.Design.cells() {
		rest := cell
		rest.Behavior, rest.Churn, rest.TrustedRoot = base.Behavior, base.Churn, base.TrustedRoot
		// With one tree, trust changes nothing for spies who do not lure.
		twin := cell.TrustedRoot && len(r.Design.TrustedRoot) > 1 && cell.Behavior != testnet.Lure && cell.Trees == 1
		if rest != base || twin {
			continue
		}
		name := string(cell.Behavior)
		if cell.Churn > 0 {
			name += fmt.Sprintf(", %.4g%% churn", 100*cell.Churn)
		}
		if cell.TrustedRoot {
			name += ", trusted root"
		}
		curves = append(curves, curve{name, func(row Row) chart.Point {
			cell.Rounds = row.Rounds
			return point(r.row(row.Graph, cell))
		}})
	}
	return plot(r, c, base, r.Design.Rounds, func(s *gridCell) *int { return &s.Rounds }, curves...).Lines()
}

func (r *Results) deliveryChart(base gridCell) []byte {
	c := &chart.Chart{
		Title:    fmt.Sprintf("Delivery to old addresses after %.4g%% of nodes fail", 100*r.Design.Fail),
		Subtitle: r.subtitle(base), XLabel: "trees", YLabel: "messages delivered", Percent: true,
	}
	return plot(r, c, base, r.Design.Trees, func(s *gridCell) *int { return &s.Trees },
		curve{"they drop packets", func(row Row) chart.Point {
			return chart.Point{Y: row.DeliveredDropMean, Interval: row.DeliveredDropCI99}
		}},
		curve{"they crash", func(row Row) chart.Point {
			return chart.Point{Y: row.DeliveredCrashMean, Interval: row.DeliveredCrashCI99}
		}},
		curve{"a path still exists", func(row Row) chart.Point { return chart.Point{Y: row.ConnectedMean} }},
	).Lines()
}

func (r *Results) decoyChart(base gridCell) []byte {
	c := &chart.Chart{Title: "What decoy children do to the analyzer", Subtitle: r.subtitle(base), XLabel: "decoys for each parent", Percent: true}
	curves := []curve{{"pseudonyms that are members", func(row Row) chart.Point { return chart.Point{Y: row.Precision} }}}
	if r.Rows[0].NamingMeasures != nil {
		curves = append(curves, namingCurves...)
	}
	return plot(r, c, base, r.Design.Decoys, func(s *gridCell) *int { return &s.Decoys }, curves...).Lines()
}
