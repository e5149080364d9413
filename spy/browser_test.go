//go:build integration

package spy

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
)

var screenshots = flag.String("screenshots", "", "folder for pictures of the page")

// browser is a tab of headless Chromium. Any script error, and any request that
// leaves the page's own origin, fails the test.
type browser struct {
	t   testing.TB
	ctx context.Context
}

func openBrowser(t testing.TB, origin string) browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.NoSandbox,
		chromedp.ExecPath(testenv.Tool(t, "chromium", "chromium-browser", "google-chrome")),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	var (
		mu       sync.Mutex
		problems []string
	)
	err := chromedp.Listen(ctx, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch e := event.(type) {
		case *runtime.EventExceptionThrown:
			problems = append(problems, e.ExceptionDetails.Exception.Description)
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(e.Request.URL, origin) && !strings.HasPrefix(e.Request.URL, "data:") {
				problems = append(problems, "the page asked for "+e.Request.URL)
			}
		}
	})
	t.Cleanup(func() {
		closeTab()
		stop()
		mu.Lock()
		defer mu.Unlock()
		for _, problem := range problems {
			t.Error(problem)
		}
	})
	check(t, err)
	b := browser{t, ctx}
	b.do(chromedp.EmulateViewport(1440, 900))
	return b
}

// showReport opens a report from a file, as its reader would.
func (b browser) showReport(panels ...Panel) {
	t := b.t
	file := must(os.Create(filepath.Join(t.TempDir(), "report.html")))(t)
	check(t, WriteReport(file, panels...))
	check(t, file.Close())
	b.do(chromedp.Navigate("file://" + file.Name()))
	b.await("panels.at(-1)?.map.painted")
}

func (b browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	check(b.t, chromedp.Do(b.ctx, actions...))
}

func evaluate[T any](b browser, script string) T {
	b.t.Helper()
	return must(chromedp.Run(b.ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise)))(b.t)
}

func (b browser) enter(selector, text string) {
	b.t.Helper()
	b.do(chromedp.SendKeys(chromedp.CSS(selector), text+kb.Enter, chromedp.NodeVisible))
}

func (b browser) await(condition string) {
	b.t.Helper()
	testenv.Wait(b.t, condition, func() bool { return evaluate[bool](b, "Boolean("+condition+")") })
}

func (b browser) awaitText(selector, text string) {
	b.t.Helper()
	b.await(fmt.Sprintf("document.querySelector(%q)?.innerText.includes(%q)", selector, text))
}

// pixelOf returns where the first panel draws a coordinate.
func (b browser) pixelOf(coordinate string) (x, y float64) {
	at := evaluate[[2]float64](b, fmt.Sprintf(`{
		const { camera, canvas, model } = panels[0].map, node = model.byCoordinate.get(%q), box = canvas.getBoundingClientRect();
		[box.x + camera.x + node.x * camera.scale, box.y + camera.y + node.y * camera.scale] }`, coordinate))
	return at[0], at[1]
}

func (b browser) emulateVision(deficiency emulation.SetEmulatedVisionDeficiencyType) {
	must(chromedp.Call(b.ctx, emulation.SetEmulatedVisionDeficiency, emulation.SetEmulatedVisionDeficiencyParams{Type: deficiency}))(b.t)
}

func (b browser) screenshot(name string) {
	if *screenshots == "" {
		return
	}
	b.await("panels.every(({ map }) => !map.frame && map.painted === map.camera)")
	png := must(chromedp.Run(b.ctx, chromedp.CaptureScreenshot()))(b.t)
	check(b.t, os.WriteFile(filepath.Join(*screenshots, name+".png"), png, 0o644))
}
