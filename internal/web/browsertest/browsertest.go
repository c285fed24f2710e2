// Package browsertest drives the page in headless Chromium, for tests.
package browsertest

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/performance"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// Hostile is an account's id that must have no effect.
const Hostile = `</script><img src=x onerror=alert(1)>`

// patience only keeps a broken test from hanging.
const patience = 90 * time.Second

// A Tab fails its test on any console error, uncaught exception, breach of policy or dialog.
type Tab struct {
	t   testing.TB
	ctx context.Context

	mutex     sync.Mutex
	problems  []string
	tolerated []string
}

// Open starts a browser that ends with the test. It skips the test if there is no Chromium.
func Open(t testing.TB) *Tab {
	t.Helper()
	options := append(
		chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(Need(t)),
		chromedp.WindowSize(1280, 900),
		chromedp.NoSandbox, // Containers have none, and the tab opens only our own pages.
		chromedp.DisableGPU,
		chromedp.IgnoreCertErrors, // A test's proxy has a certificate of its own.
		chromedp.StartTimeout(patience),
	)
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(allocator)
	tab := &Tab{t: t, ctx: ctx}
	t.Cleanup(func() {
		closeTab()
		stop()
		tab.report()
	})
	tab.must(chromedp.Listen(ctx, tab.hear))
	return tab
}

// Need returns the path of Chromium, and skips the test if there is none.
func Need(t testing.TB) string {
	t.Helper()
	if path := os.Getenv("CHROMIUM"); path != "" {
		return path
	}
	const onMacOS = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome", onMacOS} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("this test needs a browser: put chromium or google-chrome on PATH, or set CHROMIUM to its path")
	return ""
}

func (b *Tab) hear(event any) {
	var problem string
	switch event := event.(type) {
	case *runtime.EventExceptionThrown:
		problem = event.ExceptionDetails.Text
		if exception := event.ExceptionDetails.Exception; exception != nil {
			problem += " " + exception.Description
		}
	case *runtime.EventConsoleAPICalled:
		problem = "a call of console." + string(event.Type)
	case *log.EventEntryAdded:
		if event.Entry.Level == "error" {
			problem = event.Entry.Text + " " + event.Entry.URL
		}
	case *page.EventJavascriptDialogOpening:
		problem = "a dialog: " + event.Message
	}
	// Once the test has ended, its servers may stop before its browser does.
	if problem != "" && b.t.Context().Err() == nil {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		b.problems = append(b.problems, problem)
	}
}

// Tolerate excuses the console errors that contain text, in a test that provokes them.
func (b *Tab) Tolerate(text string) { b.tolerated = append(b.tolerated, text) }

func (b *Tab) report() {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	for _, problem := range b.problems {
		if !slices.ContainsFunc(b.tolerated, func(text string) bool { return strings.Contains(problem, text) }) {
			b.t.Errorf("in the browser's console: %s", problem)
		}
	}
}

func (b *Tab) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

// Run runs an action and returns its value.
func Run[T any](b *Tab, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	value, err := chromedp.Run(ctx, action)
	b.must(err)
	return value
}

// Eval returns the value of a JavaScript expression, or of the promise that it gives.
func Eval[T any](b *Tab, expression string) T {
	b.t.Helper()
	return Run(b, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}

// Go loads an address afresh.
func (b *Tab) Go(url string) {
	b.t.Helper()
	Run(b, chromedp.Navigate("about:blank"))
	Run(b, chromedp.Navigate(url))
}

// Resize sets the size of the page, in CSS pixels.
func (b *Tab) Resize(width, height int64) {
	b.t.Helper()
	Run(b, chromedp.EmulateViewport(width, height))
}

// ShowAsPrinted applies the style for paper.
func (b *Tab) ShowAsPrinted() {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: "print"})
	b.must(err)
}

// Until waits for a JavaScript expression to be true.
func (b *Tab) Until(condition string) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	ticker := time.NewTicker(20 * time.Millisecond)
	defer ticker.Stop()
	for {
		// An error may only mean that the page is being replaced.
		met, err := chromedp.Run(ctx, chromedp.Evaluate[bool]("Boolean("+condition+")"))
		if met {
			return
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
			b.t.Fatalf(
				"never true (%v): %s\nthe page says:\n%.2000s",
				err,
				condition,
				Eval[string](b, "document.body.innerText"),
			)
		}
	}
}

// find is an expression for the first visible element that matches selector and contains text.
func find(selector, text string) string {
	return fmt.Sprintf(
		"[...document.querySelectorAll(%s)].find((e) => e.checkVisibility() && e.textContent.includes(%s))",
		quote(selector),
		quote(text),
	)
}

func quote(text string) string {
	quoted, _ := json.Marshal(text) // Text always encodes.
	return string(quoted)
}

// See waits for a visible element that matches selector and contains text.
func (b *Tab) See(selector, text string) {
	b.t.Helper()
	b.Until(find(selector, text))
}

// Texts returns the text of every element that matches selector.
func (b *Tab) Texts(selector string) []string {
	b.t.Helper()
	return Eval[[]string](b, fmt.Sprintf("[...document.querySelectorAll(%s)].map((e) => e.textContent)", quote(selector)))
}

// aim scrolls to the element that a function finds, and returns its middle, or nothing if it is gone. A live page may
// move before the mouse arrives, so clicks have no effect until one lands on the element, which aborts window.aimed.
const aim = `((find) => {
	window.aimed?.abort();
	const element = find();
	if (!element) return [];
	const aimed = (window.aimed = new AbortController());
	const guard = (event) => {
		if (!find()?.contains(event.target)) {
			event.preventDefault();
			event.stopImmediatePropagation();
		} else if (event.type === "click") {
			aimed.abort();
		}
	};
	for (const type of ["mousedown", "mouseup", "click"]) {
		addEventListener(type, guard, {capture: true, signal: aimed.signal});
	}
	element.scrollIntoView({block: "center"});
	const box = element.getClientRects()[0];
	return [box.x + box.width / 2, box.y + box.height / 2];
})(() => %s)`

// Click waits as See does, and clicks the element with the mouse. It tries again if the element has moved away.
func (b *Tab) Click(selector, text string) {
	b.t.Helper()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); {
		b.See(selector, text)
		at := Eval[[]float64](b, fmt.Sprintf(aim, find(selector, text)))
		if len(at) == 0 {
			continue
		}
		Run(b, chromedp.MouseClickXY(at[0], at[1]))
		// An error means that the click has replaced the page.
		pending, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("window.aimed?.signal.aborted === false"))
		if !pending {
			return
		}
	}
	b.t.Fatalf("the mouse never reached %s", find(selector, text))
}

// Type presses keys. Package kb names the special ones.
func (b *Tab) Type(keys string) {
	b.t.Helper()
	Run(b, chromedp.KeyEvent(keys))
}

// Download clicks the button with this label, and returns the name and the content of the file.
func (b *Tab) Download(label string) (name, content string) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	folder := b.t.TempDir()
	_, err := chromedp.CallBrowser(
		ctx,
		browser.SetDownloadBehavior,
		browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: folder, EventsEnabled: new(true)},
	)
	b.must(err)
	progress := chromedp.BrowserEvents(ctx, browser.DownloadProgress)
	b.Click("button, a[download]", label)
	for event, err := range progress {
		b.must(err)
		if event.State == "completed" {
			break
		}
	}
	entries, err := os.ReadDir(folder)
	b.must(err)
	if len(entries) != 1 {
		b.t.Fatalf("%s downloaded %d files", label, len(entries))
	}
	data, err := os.ReadFile(filepath.Join(folder, entries[0].Name()))
	b.must(err)
	return entries[0].Name(), string(data)
}

// ProcessorTime returns what the page's process has used so far, on all its threads.
func (b *Tab) ProcessorTime() time.Duration {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, performance.Enable, performance.EnableParams{})
	b.must(err)
	result, err := chromedp.Call(b.ctx, performance.GetMetrics, cdp.Empty{})
	b.must(err)
	i := slices.IndexFunc(result.Metrics, func(metric *performance.Metric) bool { return metric.Name == "ProcessTime" })
	return time.Duration(result.Metrics[i].Value * float64(time.Second))
}

// Clipboard lets the page use the clipboard, and returns what is on it.
func (b *Tab) Clipboard() string {
	b.t.Helper()
	_, err := chromedp.CallBrowser(b.ctx, browser.SetPermission, browser.SetPermissionParams{
		Permission: &browser.PermissionDescriptor{Name: "clipboard-read"}, Setting: browser.PermissionSettingGranted,
	})
	b.must(err)
	return Eval[string](b, "navigator.clipboard.readText()")
}
