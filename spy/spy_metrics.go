package spy

import "github.com/prometheus/client_golang/prometheus"

var (
	bufferedDesc = prometheus.NewDesc("hedgerow_spy_buffered_observations", "Sightings that wait for the analyzer.", nil, nil)
	overflowDesc = prometheus.NewDesc("hedgerow_spy_lost_observations_total", "Sightings that did not fit in the buffer.", nil, nil)
	probesDesc   = prometheus.NewDesc("hedgerow_spy_probes_total", "Probes sent.", nil, nil)
	batchesDesc  = prometheus.NewDesc("hedgerow_spy_batches_total", "Batches posted to the analyzer.", []string{"outcome"}, nil)
)

// Collector returns the spy's metrics.
func (s *Spy) Collector() prometheus.Collector {
	return prometheus.CollectorFunc(func(out chan<- prometheus.Metric) {
		counter := func(desc *prometheus.Desc, value int64, labels ...string) {
			out <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, float64(value), labels...)
		}
		waiting, lost := s.watcher.outbox.Backlog()
		out <- prometheus.MustNewConstMetric(bufferedDesc, prometheus.GaugeValue, float64(waiting))
		counter(overflowDesc, lost)
		counter(batchesDesc, s.exporter.stored.Load(), "stored")
		counter(batchesDesc, s.exporter.failed.Load(), "failed")
		var probes int64
		if s.prober != nil {
			probes = s.prober.sent.Load()
		}
		counter(probesDesc, probes)
	})
}
