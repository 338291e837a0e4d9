// Package browser runs Chromium for the tests of pages.
package browser

import (
	"context"
	"os"
	"os/exec"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/flexhood/flexhood/internal/dev/need"
	"github.com/flexhood/flexhood/internal/output/uplot"
)

// The widths of a screen, in pixels.
const (
	Laptop = 1366
	Phone  = 390
)

// Open starts Chromium until the test ends, and returns the context of a tab. The test fails if a page throws an
// exception or logs an error, as it does for a failed or forbidden request.
// Without Chromium the test is skipped, except under CI.
func Open(t testing.TB) context.Context {
	t.Helper()
	program, err := exec.LookPath("chromium")
	need.That(t, "chromium", err)
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(program),
		chromedp.DisableGPU,
		chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, stop := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	failOnErrors(ctx, t)
	return ctx
}

// NeedUPlot skips the test if `make` has not fetched uPlot. Under CI it fails it.
func NeedUPlot(t testing.TB) {
	t.Helper()
	_, err := uplot.Load()
	need.That(t, "uPlot", err)
}

func failOnErrors(ctx context.Context, t testing.TB) {
	var mu sync.Mutex
	var complaints []string
	err := chromedp.Listen(ctx, func(event any) {
		if complaint := complaintIn(event); complaint != "" {
			mu.Lock()
			defer mu.Unlock()
			complaints = append(complaints, complaint)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		mu.Lock()
		defer mu.Unlock()
		for _, complaint := range complaints {
			t.Errorf("the browser's console has: %s", complaint)
		}
	})
}

// complaintIn is the error that an event of the browser reports, or "".
func complaintIn(event any) string {
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		if thrown := e.ExceptionDetails.Exception; thrown != nil {
			return e.ExceptionDetails.Text + " " + thrown.Description
		}
		return e.ExceptionDetails.Text
	case *runtime.EventConsoleAPICalled:
		if e.Type == "error" && len(e.Args) > 0 {
			return "console.error: " + e.Args[0].Description + string(e.Args[0].Value)
		}
	case *log.EventEntryAdded:
		if e.Entry.Level == log.EntryLevelError {
			return e.Entry.Text + " " + e.Entry.URL
		}
	}
	return ""
}

// Do runs steps in the tab, and ends the test if one fails.
func Do(ctx context.Context, t testing.TB, steps ...chromedp.Action[chromedp.Void]) {
	t.Helper()
	if err := chromedp.Do(ctx, steps...); err != nil {
		t.Fatal(err)
	}
}

// Eval is the value of a JavaScript expression in the tab.
func Eval[T any](ctx context.Context, t testing.TB, expression string) T {
	t.Helper()
	value, err := chromedp.Run(ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	if err != nil {
		t.Fatalf("%s: %v", expression, err)
	}
	return value
}

// Await waits until a JavaScript condition holds in the tab.
func Await(ctx context.Context, t testing.TB, condition string) {
	t.Helper()
	if _, err := chromedp.Run(ctx, chromedp.Poll[bool]("Boolean("+condition+")")); err != nil {
		t.Fatalf("waiting for %s: %v", condition, err)
	}
}
