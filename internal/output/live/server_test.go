package live

import (
	"bufio"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func serve(t *testing.T, feed *Feed) *Server {
	t.Helper()
	address, err := ParseAddress("0")
	must(t, err)
	s, err := Serve(address, feed)
	must(t, err)
	return s
}

// ask sends a request with headers, given as names and values. The caller need not close the body.
func ask(t *testing.T, method, url string, headers ...string) *http.Response {
	t.Helper()
	r, err := http.NewRequestWithContext(t.Context(), method, url, nil)
	must(t, err)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	r.Host = r.Header.Get("Host")
	response, err := http.DefaultClient.Do(r)
	must(t, err)
	t.Cleanup(func() { response.Body.Close() })
	return response
}

func TestAnAddressIsOnLoopbackUnlessItNamesAHost(t *testing.T) {
	for text, want := range map[string]string{
		"8080": "127.0.0.1:8080", ":8080": "127.0.0.1:8080", "[::1]:80": "[::1]:80", "0.0.0.0:80": "0.0.0.0:80",
		"": "", "true": "", "localhost": "", "70000": "", "http://localhost:80": "", "::1": "",
	} {
		address, err := ParseAddress(text)
		if (err != nil) != (want == "") || err == nil && address.String() != want {
			t.Errorf("%q is %s, %v", text, address, err)
		}
	}
}

func TestOnlyThePageItselfIsAnswered(t *testing.T) {
	feed := NewFeed(false)
	s := serve(t, feed)
	defer s.Close()
	own := strings.TrimSuffix(s.URL(), "/")
	for _, c := range []struct {
		method, path string
		headers      []string
		want         int
	}{
		{"GET", "/", nil, http.StatusOK},
		{"GET", "/", []string{"Host", "localhost:9000"}, http.StatusOK},
		{"GET", "/", []string{"Sec-Fetch-Site", "cross-site"}, http.StatusOK},
		{"GET", "/", []string{"Host", "rebound.example"}, http.StatusForbidden},
		{"GET", "/events", []string{"Host", "127.0.0.1.rebound.example:80"}, http.StatusForbidden},
		{"GET", "/events", []string{"Origin", "http://other.example"}, http.StatusForbidden},
		{"GET", "/events", []string{"Sec-Fetch-Site", "same-site"}, http.StatusForbidden},
		{"POST", "/pause", []string{"Origin", "http://127.0.0.1:1"}, http.StatusForbidden},
		{"POST", "/pause", []string{"Origin", "null"}, http.StatusForbidden},
		{"GET", "/pause", nil, http.StatusMethodNotAllowed},
		{"OPTIONS", "/pause", nil, http.StatusMethodNotAllowed},
		{"POST", "/go", []string{"Origin", own}, http.StatusNoContent},
	} {
		response := ask(t, c.method, own+c.path, c.headers...)
		header := response.Header
		if response.StatusCode != c.want || header.Get("Access-Control-Allow-Origin") != "" ||
			!strings.HasPrefix(header.Get("Content-Security-Policy"), "default-src 'none'") {
			t.Errorf("%+v: %s, %v", c, response.Status, header)
		}
		if update, _ := feed.Since(0); update.Status.Paused {
			t.Fatalf("%+v has paused the run", c)
		}
	}
}

func TestOfTheResultOnlyTheReportIsServed(t *testing.T) {
	dir := t.TempDir()
	must(t, os.Mkdir(filepath.Join(dir, "figures"), 0o700))
	for _, name := range []string{"report.html", "figures/load.svg", "households.csv"} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte("in "+name), 0o600))
	}
	feed := NewFeed(false)
	s := serve(t, feed)
	defer s.Close()
	if response := ask(t, "GET", s.URL()+"result/report.html"); response.StatusCode != http.StatusNotFound {
		t.Errorf("before the end: %s", response.Status)
	}
	feed.Finish(End{Folder: dir})
	for name, isServed := range map[string]bool{
		"report.html": true, "figures/load.svg": true,
		"households.csv": false, "figures/..%2fhouseholds.csv": false, "figures/%2e%2e": false,
	} {
		body, err := io.ReadAll(ask(t, "GET", s.URL()+"result/"+name).Body)
		must(t, err)
		if strings.HasPrefix(string(body), "in ") != isServed || strings.Contains(string(body), "households.csv") {
			t.Errorf("%s gives %q", name, body)
		}
	}
}

func TestAStalledPageHoldsNothingUpAndALatePageCatchesUp(t *testing.T) {
	feed := NewFeed(false)
	s := serve(t, feed)
	large := Frame{Load: Load{KW: make(Series, 100_000)}}
	for range recentFrames {
		feed.Add(large)
	}
	ask(t, "GET", s.URL()+"events") // it never reads, and those frames are more than a socket holds
	for range 1000 {
		feed.Add(Frame{})
		feed.Hold(t.Context())
	}
	late := bufio.NewReader(ask(t, "GET", s.URL()+"events").Body)
	next := func() (update Update) {
		line, err := late.ReadString('\n')
		must(t, err)
		must(t, json.Unmarshal([]byte(strings.TrimPrefix(line, "data: ")), &update))
		_, err = late.ReadString('\n')
		must(t, err)
		return update
	}
	if frames := next().Frames; frames[0].Index != 0 || frames[len(frames)-1].Index != recentFrames+999 {
		t.Errorf("the late page gets frames %d to %d", frames[0].Index, frames[len(frames)-1].Index)
	}
	feed.Finish(End{Failure: "no"})
	s.Close()
	last := next()
	for !last.Status.Closed {
		last = next()
	}
	if last.Status.End.Failure != "no" || last.Frames != nil {
		t.Errorf("the last update is %+v", last)
	}
}
