//go:build integration

package spy

import (
	"context"
	"fmt"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/toy"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

func TestIntegrationLivePage(t *testing.T) {
	s, a := socialStage(3, 50, 5), openAnalyzer(t, AnalyzerConfig{Token: "secret"})
	s.settle(0, toy.Enumerated)
	truth := s.truth()
	server := httptest.NewServer(WithTruth(a, func(context.Context) (*Truth, error) { return truth, nil }))
	t.Cleanup(server.Close)

	b := openBrowser(t, server.URL+"/")
	b.do(chromedp.Navigate(server.URL))
	b.enter("#token", "secret")
	b.awaitText("#state", "0 spies")
	b.screenshot("empty")

	k := s.watch(t, a, routing.Plain, 60)
	b.await("panels[0].tree.counts.shortcuts_proved")
	b.awaitText(".headline", fmt.Sprintf("%d more members, in an overlay of 50", k.Counts.PseudonymsAll))
	b.screenshot("live-50")

	sibling := k.Nodes[slices.IndexFunc(k.Nodes, func(n knowledge.Node) bool { return n.Rule == knowledge.Sibling })]
	why, _ := k.Explainer().Node(sibling.Coordinate)
	x, y := b.pixelOf(sibling.Coordinate.String())
	b.do(chromedp.MouseClickXY(x, y))
	b.awaitText(".details", why.Observation)
	b.awaitText(".details", why.Rule)
	b.screenshot("live-50-explained")

	b.do(chromedp.DragAndDropXY(x, y, x+40, y+30, 2))
	if panned, _ := b.pixelOf(sibling.Coordinate.String()); panned < x+39 || panned > x+41 {
		t.Errorf("dragging by 40 moved a node from %.0f to %.0f", x, panned)
	}
	b.do(chromedp.MouseEvent(chromedp.MouseWheel, x, y, func(p *input.DispatchMouseEventParams) { p.DeltaX, p.DeltaY = 1, -300 }))
	b.await("panels[0].map.camera.scale > 1.5 * panels[0].map.fitScale")

	server.Close()
	b.awaitText("#state", "Cannot reach")
}

func TestIntegrationTimeSlider(t *testing.T) {
	s := socialStage(9, 400, 14)
	a := openAnalyzer(t, AnalyzerConfig{Auxiliary: publicGraph{s}, MinRound: time.Hour})
	var rounds []*knowledge.Knowledge
	for root := range 12 {
		s.settle(root*30, toy.Random)
		rounds = append(rounds, s.endRound(t, a))
	}
	server := httptest.NewServer(a)
	t.Cleanup(server.Close)
	slide := func(b browser, key string, times int) {
		b.do(chromedp.SendKeys(chromedp.CSS(".timeline input"), strings.Repeat(key, times)))
	}
	proved := func(k *knowledge.Knowledge) string {
		return fmt.Sprintf("In %d rounds the spies have proved %d links", k.Round.Number, k.Round.Totals.CompromisedLinks)
	}

	b := openBrowser(t, server.URL+"/")
	b.do(chromedp.Navigate(server.URL))
	b.awaitText(".timeline", "after 12 finished rounds")
	slide(b, kb.ArrowLeft, 10)
	b.awaitText(".timeline", "Round 3 of 12:")
	b.awaitText(".headline", fmt.Sprintf("found %d more members", rounds[2].Counts.PseudonymsAll))
	b.screenshot("round-3")
	b.do(chromedp.Click(chromedp.CSS("[value=learned]")))
	b.awaitText(".headline", proved(rounds[2]))
	b.screenshot("learned-3")
	slide(b, kb.End, 1)
	b.awaitText(".headline", proved(rounds[11]))
	b.screenshot("learned-12")

	k := must(a.Knowledge(t.Context()))(t)
	link := k.Memory.Links[slices.IndexFunc(k.Memory.Links, func(l knowledge.MemberLink) bool { return len(l.Held) > 1 })]
	b.enter(".search input", k.Memory.Members[link.A].Name)
	b.awaitText(".details", "Friend "+k.Memory.Members[link.B].Name)
	b.do(chromedp.Click(chromedp.CSS(".details summary")))
	b.awaitText(".details", "In round")
	b.screenshot("learned-explained")

	s.settle(5, toy.Random)
	latest := s.endRound(t, a)
	b.awaitText(".headline", proved(latest))

	report := openBrowser(t, "file://")
	report.showReport(Panel{"first", k, nil}, Panel{"second", k, nil})
	slide(report, kb.ArrowLeft, 8)
	report.awaitText(".headline", proved(rounds[4]))
	report.screenshot("report-learned")
}

func TestIntegrationNamesStayText(t *testing.T) {
	s := socialStage(9, 300, 12)
	for node := range s.names {
		s.names[node] = fmt.Sprintf(`</script><img src=x onerror="hacked=1"><!--%d`, node)
	}
	s.names[s.Spies()[0]] = "<script>"
	s.settle(0, toy.Random)
	a := openAnalyzer(t, AnalyzerConfig{Auxiliary: publicGraph{s}})
	s.endRound(t, a)
	k := s.report(t, a)
	b := openBrowser(t, "file://")
	b.showReport(Panel{"<script>hacked=1</script>", k, s.truth()})

	b.enter(".search input", "<script>")
	b.awaitText(".details h3", "<script>")
	guessed := k.Nodes[slices.IndexFunc(k.Nodes, func(n knowledge.Node) bool { return len(n.Guesses) > 1 })]
	evaluate[bool](b, fmt.Sprintf("panels[0].jump({ coordinate: %q }), true", guessed.Coordinate))
	for _, guess := range guessed.Guesses {
		b.awaitText(".details", guess.Name)
	}
	b.screenshot("names")
	b.do(chromedp.Click(chromedp.CSS("[value=learned]")))
	evaluate[bool](b, `panels[0].jump({ coordinate: "#0?" }), true`)
	b.awaitText(".details", k.Memory.Names[0].Name)
	if evaluate[bool](b, `"hacked" in window || document.images.length > 0 || document.scripts.length !== 2`) {
		t.Error("a name was read as markup")
	}
}

// endRound reports until the round has ended.
func (s *stage) endRound(t *testing.T, a *Analyzer) (k *knowledge.Knowledge) {
	post(t, a, s.batches()...)
	ended := make(chan error, 1)
	go func() {
		var err error
		k, err = a.EndRound(t.Context())
		ended <- err
	}()
	testenv.Wait(t, "the round's end", func() bool {
		post(t, a, s.batches()...)
		return len(ended) > 0
	})
	check(t, <-ended)
	return k
}

// bothSchemes makes a report's panels, as a testnet does.
func bothSchemes(t testing.TB, size, spies int) (panels []Panel) {
	for i, scheme := range []toy.Scheme{toy.Enumerated, toy.Random} {
		s, a := socialStage(1, size, spies), openAnalyzer(t, AnalyzerConfig{})
		s.settle(size/20, scheme)
		panels = append(panels, Panel{[]string{"enumerated", "random"}[i], s.watch(t, a, routing.Obfuscated, 50), s.truth()})
	}
	return panels
}

func TestIntegrationReportAtEachSize(t *testing.T) {
	b := openBrowser(t, "file://")
	for size, spies := range map[int]int{50: 3, 1000: 20, 10_000: 60} {
		panels := bothSchemes(t, size, spies)
		b.showReport(panels...)
		for i, p := range panels {
			drawn := evaluate[[2]int](b, fmt.Sprintf(`{
				const { nodes } = panels[%d].model;
				[nodes.filter(({ look }) => look !== "hidden").length, new Set(nodes.filter(({ radius }) => radius <= 1).map(({ x, y }) => x + "," + y)).size] }`, i))
			if want := [2]int{len(p.Knowledge.Nodes), size}; drawn != want {
				t.Errorf("%s: known nodes and distinct spots are %v, want %v", p.Title, drawn, want)
			}
		}
		if *screenshots != "" {
			b.screenshot(fmt.Sprint("report-", size))
			b.showReport(panels[0])
			b.screenshot(fmt.Sprint("single-", size))
			b.emulateVision("achromatopsia")
			b.enter(".search input", panels[0].Knowledge.Spies[0].Name)
			b.screenshot(fmt.Sprint("grey-", size))
			b.emulateVision("none")
		}
	}
}

// BenchmarkPanning drags a picture of 10,000 nodes, one step a frame.
func BenchmarkPanning(b *testing.B) {
	tab := openBrowser(b, "file://")
	tab.showReport(bothSchemes(b, 10_000, 60)[0])
	const frames = 120
	for b.Loop() {
		evaluate[bool](tab, fmt.Sprintf(`(async () => {
			for (let i = 0; i < %d; i++) {
				panels[0].map.pan(3 * Math.cos(i / 10), 3 * Math.sin(i / 10));
				await new Promise(requestAnimationFrame);
			}
			return true })()`, frames))
	}
	b.ReportMetric(float64(frames*b.N)/b.Elapsed().Seconds(), "frames/s")
}
