package spy

import (
	"encoding/json"
	"net/http"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/outbox"
	"github.com/hedgerow-net/hedgerow/spy/internal/toy"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

// storeMillion posts a million sightings from 500 spies among 10,000 nodes, and
// returns their number. Only the posting runs on the benchmark's clock.
func storeMillion(b *testing.B, path string, kind routing.Kind) (sightings int) {
	b.StopTimer()
	s, a := socialStage(1, 10_000, 500), must(OpenAnalyzer(AnalyzerConfig{Path: path, Lease: DefaultTrafficWindow}))(b)
	s.settle(0, toy.Enumerated)
	post(b, a, s.batches()...)
	check(b, a.DiscardTraffic(b.Context()))
	a.analyzing <- struct{}{} // analysis has its own benchmark
	for spies := s.Spies(); sightings < 1_000_000; {
		// Each packet starts at a spy, and half go to one, so that many are traced.
		for range 100_000 {
			from, to := spies[s.Rand.IntN(len(spies))], s.Rand.IntN(len(s.Spy))
			if s.Rand.IntN(2) == 0 {
				to = spies[s.Rand.IntN(len(spies))]
			}
			s.carry(kind, [][]int{s.Route(from, to)})
		}
		var bodies [][]byte
		for _, batch := range s.batches() {
			sightings += len(batch.Sightings)
			bodies = append(bodies, must(json.Marshal(batch))(b))
		}
		b.StartTimer()
		for _, body := range bodies {
			if w := postBody(a, body); w.Code != http.StatusOK {
				b.Fatal(w.Body)
			}
		}
		b.StopTimer()
	}
	check(b, a.Close())
	return sightings
}

func eachKind(b *testing.B, run func(*testing.B, routing.Kind)) {
	for _, kind := range []routing.Kind{routing.Plain, routing.Obfuscated} {
		b.Run(kind.String(), func(b *testing.B) { run(b, kind) })
	}
}

// BenchmarkStore covers the handler, decoding, checking and SQLite on disk.
func BenchmarkStore(b *testing.B) {
	eachKind(b, func(b *testing.B, kind routing.Kind) {
		sightings := 0
		for range b.N {
			sightings += storeMillion(b, filepath.Join(b.TempDir(), "run.db"), kind)
		}
		b.ReportMetric(float64(sightings)/b.Elapsed().Seconds(), "observations/s")
	})
}

// BenchmarkAnalyzeMillion goes from the file to the whole knowledge. Its memory
// is all that the process ever took, the making of the file included.
func BenchmarkAnalyzeMillion(b *testing.B) {
	eachKind(b, func(b *testing.B, kind routing.Kind) {
		path := filepath.Join(b.TempDir(), "run.db")
		sightings := storeMillion(b, path, kind)
		b.StartTimer()
		for b.Loop() {
			counts := must(Replay(b.Context(), ReplayConfig{Path: path}))(b).Counts
			b.ReportMetric(float64(counts.Traces), "traces")
			b.ReportMetric(float64(counts.AbsencesProved), "absences")
		}
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		b.ReportMetric(float64(memory.Sys)/(1<<20), "MiB")
		b.ReportMetric(float64(sightings), "observations")
	})
}

// BenchmarkSighting is what a spy adds to the forwarding of a packet.
func BenchmarkSighting(b *testing.B) {
	s := socialStage(1, 10, 1)
	s.settle(0, toy.Random)
	box, target, body, from, to := outbox.New(bufferBytes), s.target(9, routing.Obfuscated), make([]byte, 1024), peerID(1), peerID(2)
	b.ReportAllocs()
	for i := 1; b.Loop(); i++ {
		box.AddSighting(0, target, wire.DigestOf(body), from, to)
		if i%wire.MaxSightings == 0 {
			box.Done(box.Next())
		}
	}
}
