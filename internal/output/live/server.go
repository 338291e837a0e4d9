package live

import (
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path"
	"time"

	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/internal/output/uplot"
)

const (
	// updatePeriod is the least time between two updates of a page.
	updatePeriod = 50 * time.Millisecond
	// patience is how long a browser may take to send a request, or to take an update.
	patience = 30 * time.Second
	// lastWord is how long the command waits at its end for open pages to take their last update.
	lastWord = time.Second

	policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)

//go:embed page/*.html page/*.css page/*.js page/*.svg
var page embed.FS

// Server serves the page of one run.
type Server struct {
	feed    *Feed
	address *net.TCPAddr
	names   []string
	http    *http.Server
	// closing is closed with the server.
	closing chan struct{}
}

// Serve listens, and serves a feed until Close.
func Serve(address Address, feed *Feed) (*Server, error) {
	listener, err := net.Listen("tcp", address.String())
	if err != nil {
		return nil, err
	}
	s := &Server{feed: feed, address: listener.Addr().(*net.TCPAddr), closing: make(chan struct{})}
	s.names = namesFor(address, s.IsOpen())
	s.http = &http.Server{Handler: s.guard(s.routes()), ReadHeaderTimeout: patience, IdleTimeout: patience}
	go func() { _ = s.http.Serve(listener) }() // a run goes on without its page
	return s, nil
}

// IsOpen reports whether other machines can reach the page.
func (s *Server) IsOpen() bool { return !s.address.IP.IsLoopback() }

// URL is the page's, on this machine.
func (s *Server) URL() string {
	address := *s.address
	if address.IP.IsUnspecified() {
		address.IP = net.ParseIP(loopback)
	}
	return "http://" + address.String() + "/"
}

// Close gives the open pages a moment to take the last state, and stops serving.
func (s *Server) Close() {
	s.feed.change(func() { s.feed.status.Closed = true })
	close(s.closing)
	ctx, cancel := context.WithTimeout(context.Background(), lastWord)
	defer cancel()
	s.feed.awaitPages(ctx, func(open int) bool { return open == 0 })
	_ = s.http.Close() // nothing is left to do about it
}

func (s *Server) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", policy)
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cache-Control", "no-store")
		switch {
		case !s.knowsHost(r):
			http.Error(w, "flexhood does not answer to this host name; use its IP address", http.StatusForbidden)
		case !isOwnOrigin(r):
			http.Error(w, "flexhood answers only its own page", http.StatusForbidden)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) {
		http.ServeFileFS(w, r, page, "page/live.html")
	})
	mux.HandleFunc("GET /page/{file}", func(w http.ResponseWriter, r *http.Request) {
		if path.Ext(r.URL.Path) == ".js" { // Windows may have another type in its registry
			w.Header().Set("Content-Type", "text/javascript; charset=utf-8")
		}
		http.ServeFileFS(w, r, page, "page/"+r.PathValue("file"))
	})
	mux.HandleFunc("GET /uplot.js", serveUPlot)
	mux.HandleFunc("GET /uplot.css", serveUPlot)
	mux.HandleFunc("GET /events", s.stream)
	mux.HandleFunc("GET /result/"+report.PageFile, s.serveReport)
	mux.HandleFunc("GET /result/figures/{file}", s.serveReport)
	for name, command := range map[string]func(){"pause": s.feed.Pause, "step": s.feed.Step, "go": s.feed.GoOn} {
		mux.HandleFunc("POST /"+name, func(w http.ResponseWriter, _ *http.Request) {
			command()
			w.WriteHeader(http.StatusNoContent)
		})
	}
	return mux
}

func serveUPlot(w http.ResponseWriter, r *http.Request) {
	library, _ := uplot.Load() // without it both parts are empty, and the page draws plainer charts
	kind, text := "text/javascript", library.Script
	if path.Ext(r.URL.Path) == ".css" {
		kind, text = "text/css", library.Style
	}
	w.Header().Set("Content-Type", kind+"; charset=utf-8")
	_, _ = io.WriteString(w, text) // the browser has gone
}

// serveReport serves the report and its figures. The rest of the folder stays private: it may hold keys.
func (s *Server) serveReport(w http.ResponseWriter, r *http.Request) {
	update, _ := s.feed.Since(0)
	end := update.Status.End
	if end == nil || end.Folder == "" {
		http.Error(w, "the run has written no report yet", http.StatusNotFound)
		return
	}
	name := report.PageFile
	if figure := r.PathValue("file"); figure != "" {
		name = "figures/" + path.Base(figure)
	}
	// The report has a policy of its own, for the script and the style within it.
	w.Header().Set("Content-Security-Policy", "frame-ancestors 'none'")
	http.ServeFileFS(w, r, os.DirFS(end.Folder), name)
}

// stream sends a page all that it lacks, as server-sent events. A slow page only gets fewer, longer updates.
func (s *Server) stream(w http.ResponseWriter, r *http.Request) {
	s.feed.change(func() { s.feed.pages++ })
	defer s.feed.change(func() { s.feed.pages-- })
	w.Header().Set("Content-Type", "text/event-stream")
	frames := 0
	for {
		update, changed := s.feed.Since(frames)
		if err := send(w, update); err != nil || update.Status.Closed {
			return
		}
		frames = update.Status.Frames
		select {
		case <-time.After(updatePeriod):
		case <-s.closing:
		}
		select {
		case <-changed:
		case <-r.Context().Done():
			return
		}
	}
}

func send(w http.ResponseWriter, update Update) error {
	data, err := json.Marshal(update)
	if err != nil {
		return err
	}
	connection := http.NewResponseController(w)
	if err := connection.SetWriteDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	if _, err := fmt.Fprintf(w, "data: %s\n\n", data); err != nil {
		return err
	}
	return connection.Flush()
}
