//go:build integration

package spy

import (
	"context"
	"fmt"
	"net/http/httptest"
	"slices"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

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

func TestIntegrationNamesStayText(t *testing.T) {
	s := socialStage(9, 300, 12)
	for node := range s.names {
		s.names[node] = fmt.Sprintf(`</script><img src=x onerror="hacked=1"><!--%d`, node)
	}
	s.names[s.Spies()[0]] = "<script>"
	s.settle(0, toy.Random)
	k := s.report(t, openAnalyzer(t, AnalyzerConfig{Auxiliary: publicGraph{s}}))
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
	if evaluate[bool](b, `"hacked" in window || document.images.length > 0 || document.scripts.length !== 2`) {
		t.Error("a name was read as markup")
	}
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
