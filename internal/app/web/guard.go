package web

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync/atomic"
	"time"
)

// The limits on requests. docs/web.md lists them.
const (
	maxBody        = 256 << 10
	maxHeader      = 32 << 10
	maxSearches    = 4 // requests that are answered at once
	maxConnections = 128

	maxQueueing = time.Second // enough for an abandoned search to make room
	maxTransfer = 10 * time.Second
	maxIdle     = 30 * time.Second
)

const closedPolicy = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// guard keeps other sites from using the server through their visitors' browsers.
func (s *server) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", closedPolicy)
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cache-Control", "no-cache")
		switch origin := r.Header.Get("Origin"); {
		case !s.answersTo(r.Host):
			http.Error(w, "Lakmus does not answer to this host name. Use the URL that it printed.", http.StatusForbidden)
		case origin != "" && !strings.EqualFold(origin, "http://"+r.Host):
			http.Error(w, "Lakmus answers only its own page.", http.StatusForbidden)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// answersTo refuses names that another site could point at this machine. Any port will
// do, so that a tunnel works.
func (s *server) answersTo(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	if address, err := netip.ParseAddr(name); err == nil {
		return address.IsLoopback() || !s.loopback
	}
	return strings.EqualFold(name, "localhost") || name != "" && strings.EqualFold(name, s.Host)
}

// limitConnections returns a hook that closes the connections past the limit.
func limitConnections() func(net.Conn, http.ConnState) {
	var open atomic.Int32
	return func(conn net.Conn, state http.ConnState) {
		switch {
		case state == http.StateClosed:
			open.Add(-1)
		case state == http.StateNew && open.Add(1) > maxConnections:
			_ = conn.Close()
		}
	}
}

// answering bounds the size, number and time of the requests that start a search.
// The search ends with the request's context, so also when the client leaves.
func (s *server) answering(answer func(context.Context, *question, stream) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		q := readQuestion(w, r)
		if q == nil {
			return
		}
		select {
		case s.searches <- struct{}{}:
			defer func() { <-s.searches }()
		case <-time.After(maxQueueing):
			w.Header().Set("Retry-After", "1")
			http.Error(w, "Lakmus is busy with other searches.", http.StatusTooManyRequests)
			return
		}
		ctx, cancel := within(r.Context(), s.Timeout)
		defer cancel()
		if s.Watch != nil {
			var stop context.CancelFunc
			ctx, stop = s.Watch(ctx)
			defer stop()
		}
		if err := recovering(func() error { return answer(ctx, q, stream{w}) }); err != nil {
			stream{w}.send("error", q.problem(err))
		}
	})
}

// readQuestion returns nil once it has refused the request.
func readQuestion(w http.ResponseWriter, r *http.Request) *question {
	// No form can send this type, and no script of another site without asking first.
	if kind, _, _ := strings.Cut(r.Header.Get("Content-Type"), ";"); !strings.EqualFold(strings.TrimSpace(kind), "application/json") {
		http.Error(w, "The request must be application/json.", http.StatusUnsupportedMediaType)
		return nil
	}
	q := new(question)
	err := readJSON(http.MaxBytesReader(w, r.Body, maxBody), q)
	if _, large := errors.AsType[*http.MaxBytesError](err); large {
		http.Error(w, fmt.Sprintf("The test and the model are larger than the page's limit of %d KiB. The command line takes more.", maxBody>>10),
			http.StatusRequestEntityTooLarge)
		return nil
	} else if err != nil {
		http.Error(w, "The request is no question: "+err.Error(), http.StatusBadRequest)
		return nil
	}
	return q
}

// within returns a context whose cause is fit to end "incomplete: …".
func within(ctx context.Context, limit time.Duration) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, limit, fmt.Errorf("the time limit of %s ran out", limit))
}

func recovering(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v. This is a bug in Lakmus: please report it with the page's link", cause)
		}
	}()
	return work()
}
