// Package web is lakmus serve: a page that checks, explains and repairs the test in
// its editor. A request carries all its input, and nothing here touches the disk.
//
// guard.go admits requests, question.go reads one, and check.go, explain.go and
// fix.go answer it. The page's source is in page, and its bundle in static.
package web

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/lakmus-project/lakmus/examples"
	"github.com/lakmus-project/lakmus/internal/engine/machine"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
)

//go:embed static
var static embed.FS

// DefaultTimeout is long enough for a small kernel, and as long as anyone waits for a page.
const DefaultTimeout = 20 * time.Second

// Config says how to serve.
type Config struct {
	Host    string        // a name that requests may use, besides localhost and addresses
	Timeout time.Duration // for the searches of one request
	Version string
	// Watch, if not nil, returns a context for a request that ends when memory runs short.
	Watch func(context.Context) (context.Context, context.CancelFunc)
}

type server struct {
	Config
	loopback bool
	catalog  *catalog.Catalog
	searches chan struct{} // has an element for each request that is being answered
}

func newServer(config Config, on net.Addr) *server {
	tcp, ok := on.(*net.TCPAddr)
	return &server{
		Config: config, loopback: ok && tcp.IP.IsLoopback(),
		catalog: catalog.New(catalog.Config{NoFiles: true}), searches: make(chan struct{}, maxSearches),
	}
}

// Serve answers requests until ctx ends, which also stops their searches.
func Serve(ctx context.Context, listener net.Listener, config Config) error {
	return newServer(config, listener.Addr()).serve(ctx, listener)
}

func (s *server) serve(ctx context.Context, listener net.Listener) error {
	web := &http.Server{
		Handler:        s.guard(s.routes()),
		BaseContext:    func(net.Listener) context.Context { return ctx },
		ConnState:      limitConnections(),
		MaxHeaderBytes: maxHeader,
		ReadTimeout:    maxTransfer,
		WriteTimeout:   s.Timeout + maxQueueing + 2*maxTransfer,
		IdleTimeout:    maxIdle,
	}
	defer context.AfterFunc(ctx, func() { _ = web.Close() })()
	if err := web.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func (s *server) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", servePage)
	// The types are given, since Go would otherwise ask the system's tables.
	for name, kind := range map[string]string{
		"page.js": "text/javascript; charset=utf-8", "page.css": "text/css; charset=utf-8", "icon.svg": "image/svg+xml", "notices.txt": plainText,
	} {
		mux.HandleFunc("GET /"+name, func(w http.ResponseWriter, _ *http.Request) {
			data, err := static.ReadFile("static/" + name)
			send(w, kind, data, err)
		})
	}
	mux.HandleFunc("GET /examples/{path...}", func(w http.ResponseWriter, r *http.Request) {
		data, err := examples.FS.ReadFile(r.PathValue("path"))
		send(w, plainText, data, err)
	})
	mux.HandleFunc("GET /models/{name}", func(w http.ResponseWriter, r *http.Request) {
		text, err := catalog.Source(r.PathValue("name"))
		send(w, plainText, []byte(text), err)
	})
	mux.HandleFunc("GET /api/contents", func(w http.ResponseWriter, _ *http.Request) {
		var machines []string
		for _, m := range machine.All() {
			machines = append(machines, m.Name())
		}
		data, err := json.Marshal(map[string]any{"version": s.Version, "models": catalog.Entries(), "machines": machines, "gallery": gallery()})
		send(w, "application/json", data, err)
	})
	mux.Handle("POST /api/check", s.answering(s.check))
	mux.Handle("POST /api/explain", s.answering(s.explain))
	mux.Handle("POST /api/fix", s.answering(s.fix))
	return mux
}

const plainText = "text/plain; charset=utf-8"

func send(w http.ResponseWriter, kind string, data []byte, missing error) {
	if missing != nil {
		http.Error(w, "There is no such page.", http.StatusNotFound)
		return
	}
	w.Header().Set("Content-Type", kind)
	_, _ = w.Write(data)
}

// servePage lets the page load nothing but its own files. The editor makes its styles as it goes.
func servePage(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Security-Policy", closedPolicy+
		"; script-src 'self'; connect-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'")
	data, err := static.ReadFile("static/index.html")
	send(w, "text/html; charset=utf-8", data, err)
}

// A stream sends the answer to a question as lines of JSON, each as soon as it is known.
type stream struct{ w http.ResponseWriter }

func (s stream) send(kind string, value any) {
	s.w.Header().Set("Content-Type", "application/x-ndjson")
	// A client that has gone shows in the request's context.
	_ = json.NewEncoder(s.w).Encode(map[string]any{kind: value})
	_ = http.NewResponseController(s.w).Flush()
}

// readJSON reads the body to its end, since only then does net/http watch for the client to leave.
func readJSON(body io.Reader, into any) error {
	data, err := io.ReadAll(body)
	if err != nil {
		return err
	}
	return json.Unmarshal(data, into)
}
