package spy

import (
	"net/http"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

const analyzerPrefix = "hedgerow_analyzer_"

var batchOutcomes = map[int]string{
	http.StatusOK:                    "stored",
	http.StatusUnauthorized:          "unauthorized",
	http.StatusRequestEntityTooLarge: "oversize",
	http.StatusBadRequest:            "malformed",
	http.StatusInternalServerError:   "failed",
}

type analyzerMetrics struct {
	handler         http.Handler
	batches         *prometheus.CounterVec
	observations    *prometheus.CounterVec
	pruned          prometheus.Counter
	analysisSeconds prometheus.Histogram
}

func newAnalyzerMetrics(latest func() *findings) *analyzerMetrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(findingsCollector(latest), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(registry)
	m := &analyzerMetrics{
		handler: promhttp.HandlerFor(registry, promhttp.HandlerOpts{}),
		batches: with.NewCounterVec(prometheus.CounterOpts{
			Name: analyzerPrefix + "batches_total", Help: "Batches posted by spies, by what became of them.",
		}, []string{"outcome"}),
		observations: with.NewCounterVec(prometheus.CounterOpts{
			Name: analyzerPrefix + "observations_total", Help: "New observations stored.",
		}, []string{"kind"}),
		pruned: with.NewCounter(prometheus.CounterOpts{
			Name: analyzerPrefix + "sightings_pruned_total", Help: "Sightings deleted for their age.",
		}),
		analysisSeconds: with.NewHistogram(prometheus.HistogramOpts{
			Name: analyzerPrefix + "analysis_seconds", Help: "Time taken by each analysis.",
			Buckets: prometheus.ExponentialBuckets(0.001, 4, 9),
		}),
	}
	for _, outcome := range batchOutcomes {
		m.batches.WithLabelValues(outcome)
	}
	m.observations.WithLabelValues("view")
	m.observations.WithLabelValues("sighting")
	return m
}

func (m *analyzerMetrics) serve(w http.ResponseWriter, r *http.Request) error {
	m.handler.ServeHTTP(w, r)
	return nil
}

func (m *analyzerMetrics) countBatch(status int) {
	outcome, listed := batchOutcomes[status]
	if !listed {
		outcome = batchOutcomes[http.StatusInternalServerError]
	}
	m.batches.WithLabelValues(outcome).Inc()
}

func analyzerGauge(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc(analyzerPrefix+name, help, labels, nil)
}

var (
	spiesGauge         = analyzerGauge("spies", "Spies that have reported, by whether they still do.", "state")
	lostGauge          = analyzerGauge("observations_lost", "Sightings that overflowed at the spies in their current runs.")
	databaseGauge      = analyzerGauge("database_bytes", "Size of the database.")
	nodesGauge         = analyzerGauge("nodes", "Known members.", "tree", "kind")
	pseudonymsGauge    = analyzerGauge("pseudonyms", "Members inferred from compromised nodes' coordinates.", "tree")
	pseudonymsAllGauge = analyzerGauge("pseudonyms_all", "Members inferred from any evidence.", "tree")
	namedGauge         = analyzerGauge("named", "Pseudonyms named with confidence.", "tree")
	linksGauge         = analyzerGauge("links", "Known links.", "tree", "kind")
	absencesGauge      = analyzerGauge("absences", "Pairs of nodes proved not to be friends.", "tree")
	cardsGauge         = analyzerGauge("cards", "The most cards that a spy counts as root.")
	tracesGauge        = analyzerGauge("traces", "Distinct trace records.", "tree", "verdict")

	roundsGauge     = analyzerGauge("rounds", "Finished rounds.")
	mostPeopleGauge = analyzerGauge("people_most", "The most pseudonyms that one tree had in any finished round.")
	linksEverGauge  = analyzerGauge("links_ever", "Links between identified nodes proved in any finished round.", "between")
	namedEverGauge  = analyzerGauge("named_ever", "People named with confidence in any finished round.")
)

// findingsCollector reports the latest findings. It describes nothing ahead,
// since the trees come and go.
type findingsCollector func() *findings

func (findingsCollector) Describe(chan<- *prometheus.Desc) {}

func (latest findingsCollector) Collect(out chan<- prometheus.Metric) {
	gauge := func(desc *prometheus.Desc, value int, labels ...string) {
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, float64(value), labels...)
	}
	f := latest()
	var live, lost int
	for _, spy := range f.Summary.Spies {
		lost += int(spy.Lost)
		if spy.Live {
			live++
		}
	}
	gauge(spiesGauge, live, "live")
	gauge(spiesGauge, len(f.Summary.Spies)-live, "silent")
	gauge(lostGauge, lost)
	gauge(cardsGauge, f.Summary.CardsCounted())
	gauge(databaseGauge, int(f.databaseBytes))
	gauge(roundsGauge, f.totals.Rounds)
	gauge(mostPeopleGauge, f.totals.People)
	gauge(linksEverGauge, f.totals.CompromisedLinks, "compromised")
	gauge(linksEverGauge, f.totals.Links-f.totals.CompromisedLinks, "spy")
	gauge(namedEverGauge, f.totals.Named)
	for _, t := range f.Summary.Trees() {
		tree, c := strconv.Itoa(t.Number), t.Counts
		gauge(nodesGauge, c.Spies, tree, string(knowledge.SpyNode))
		gauge(nodesGauge, c.Compromised, tree, string(knowledge.Compromised))
		gauge(nodesGauge, c.PseudonymsAll, tree, string(knowledge.Pseudonym))
		gauge(pseudonymsGauge, c.Pseudonyms, tree)
		gauge(pseudonymsAllGauge, c.PseudonymsAll, tree)
		gauge(namedGauge, c.Named, tree)
		gauge(absencesGauge, c.AbsencesProved, tree)
		gauge(tracesGauge, c.TracesDirect, tree, "direct")
		gauge(tracesGauge, c.TracesInconsistent, tree, "inconsistent")
		gauge(tracesGauge, c.Traces-c.TracesDirect-c.TracesInconsistent, tree, "ambiguous")
		links := map[knowledge.LinkKind]int{knowledge.SpyLink: 0, knowledge.TreeLink: 0, knowledge.Shortcut: 0}
		for _, link := range t.Links {
			links[link.Kind]++
		}
		for kind, count := range links {
			gauge(linksGauge, count, tree, string(kind))
		}
	}
}
