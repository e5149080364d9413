//go:build linux && integration

package deploy_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/compose"
)

// BenchmarkContainers starts 200 containers from Brightkite, and weighs them after 2,000 messages.
func BenchmarkContainers(b *testing.B) {
	brightkite := testenv.Graph(b, "brightkite.txt.gz")
	needEngine(b)
	u := newUser(b)
	for b.Loop() {
		status := ask[deploy.Status](u, "up", brightkite, "--runner", "docker", "--nodes", "200")
		b.ReportMetric(status.SettleSeconds, "settle-s")
		b.ReportMetric(float64(status.Links), "links")
		b.ReportMetric(float64(ask[testnet.Traffic](u, "traffic", "--messages", "2000").Delivered), "delivered")

		nodes := strings.Fields(docker(b, "ps", "--quiet", u.filter(), "--filter=label="+compose.NodeLabel))
		sizes := map[string][]float64{}
		for line := range strings.Lines(docker(b, append([]string{"stats", "--no-stream", "--format", "{{.MemUsage}}"}, nodes...)...)) {
			sizes["charged"] = append(sizes["charged"], number(b, line, "%fMiB"))
		}
		for pid := range strings.FieldsSeq(docker(b, append([]string{"inspect", "--format", "{{.State.Pid}}"}, nodes...)...)) {
			// Pss counts a page that n processes share as an nth, and Rss counts it whole.
			for _, measure := range []string{"Pss", "Rss"} {
				_, rest, _ := strings.Cut(readFile(b, "/proc/"+pid+"/smaps_rollup"), "\n"+measure+":")
				sizes[measure] = append(sizes[measure], number(b, rest, "%f kB")/1024)
			}
		}
		for name, all := range sizes {
			slices.Sort(all)
			b.ReportMetric(all[len(all)/2], name+"-median-MiB")
			b.ReportMetric(all[len(all)-1], name+"-max-MiB")
		}

		b.ReportMetric(ask[deploy.Outcome](u, "kill", "@root").SettleSeconds, "root-loss-s")
		score := ask[testnet.Score](u, "score")
		b.ReportMetric(float64(score.FalseNodes+score.FalseLinks+score.FalseAbsences), "false")
		began := time.Now()
		u.run("down", "--purge")
		b.ReportMetric(time.Since(began).Seconds(), "down-s")
	}
}

func number(b *testing.B, text, format string) (value float64) {
	if _, err := fmt.Sscanf(text, format, &value); err != nil {
		b.Fatalf("%q: %v", text, err)
	}
	return value
}
