//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
)

// figure is one measurement of one contender.
type figure struct {
	Name  string
	Unit  string
	Value float64
}

type figures []figure

func (all figures) String() string {
	parts := make([]string, len(all))
	for i, f := range all {
		parts[i] = f.Name + "=" + rounded(f.Value)
	}
	return strings.Join(parts, " ")
}

func rounded(value float64) string {
	if value >= 100 {
		return fmt.Sprintf("%.0f", value)
	}
	return fmt.Sprintf("%.3g", value)
}

// row holds the medians, and the runs that they are of.
type row struct {
	Name          string    `json:"name"`
	Unit          string    `json:"unit"`
	Hedgerow      float64   `json:"hedgerow"`
	Yggdrasil     float64   `json:"yggdrasil"`
	HedgerowRuns  []float64 `json:"hedgerow_runs"`
	YggdrasilRuns []float64 `json:"yggdrasil_runs"`
}

type results struct {
	Rows []row `json:"rows"`
}

func (r *results) add(contender string, measured figures) {
	for _, f := range measured {
		at := slices.IndexFunc(r.Rows, func(row row) bool { return row.Name == f.Name })
		if at < 0 {
			at, r.Rows = len(r.Rows), append(r.Rows, row{Name: f.Name, Unit: f.Unit})
		}
		middle, runs := &r.Rows[at].Yggdrasil, &r.Rows[at].YggdrasilRuns
		if contender == hedgerow.name {
			middle, runs = &r.Rows[at].Hedgerow, &r.Rows[at].HedgerowRuns
		}
		*runs = append(*runs, f.Value)
		*middle = median(*runs)
	}
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func (r *results) writeJSON(out io.Writer) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

func (r *results) writeText(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NAME\tUNIT\tHEDGEROW\tYGGDRASIL\tRATIO")
	for _, row := range r.Rows {
		ratio := "-"
		if row.Yggdrasil > 0 {
			ratio = fmt.Sprintf("%.2f", row.Hedgerow/row.Yggdrasil)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", row.Name, row.Unit, rounded(row.Hedgerow), rounded(row.Yggdrasil), ratio)
	}
	return table.Flush()
}
