package web

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestOnlyThePageItselfIsAnswered(t *testing.T) {
	s := start(t, patient)
	_, port, _ := net.SplitHostPort(s.address)
	for _, c := range []struct {
		host, origin, kind string
		want               int
	}{
		{s.address, "", "application/json", 200},
		{s.address, "http://" + s.address, "application/json; charset=utf-8", 200},
		{"LOCALHOST:9", "http://localhost:9", "application/json", 200},
		{"[::1]:" + port, "", "application/json", 200},
		{"site.test:" + port, "http://site.test:" + port, "application/json", 403},
		{"localhost.site.test:" + port, "", "application/json", 403},
		{"127.0.0.1.site.test:" + port, "", "application/json", 403},
		{s.address, "http://site.test", "application/json", 403},
		{s.address, "http://127.0.0.1:9", "application/json", 403},
		{s.address, "null", "application/json", 403},
		{s.address, "", "text/plain", 415},
		{s.address, "", "application/x-www-form-urlencoded", 415},
	} {
		// Only the headers vary: each request goes to the test's own server.
		r := s.request(t.Context(), "/api/explain", about("store-buffering.litmus"))
		r.Host = c.host
		r.Header.Set("Content-Type", c.kind)
		if c.origin != "" {
			r.Header.Set("Origin", c.origin)
		}
		if status, body := s.do(r); status != c.want {
			t.Errorf("%v: got %d: %s", c, status, body)
		}
	}
	page := must(http.NewRequest(http.MethodGet, s.url("/"), nil))
	page.Host = "site.test"
	if status, _ := s.do(page); status != http.StatusForbidden {
		t.Errorf("the page is served under another name, with %d", status)
	}
}

func TestHostNamesOfAnOpenServer(t *testing.T) {
	s := newServer(Config{Host: "lab.test"}, &net.TCPAddr{IP: net.IPv4zero})
	for host, want := range map[string]bool{"lab.test:80": true, "192.0.2.1:80": true, "localhost": true, "site.test": false, "": false} {
		if s.answersTo(host) != want {
			t.Errorf("%q: want %v", host, want)
		}
	}
	if s.loopback = true; s.answersTo("192.0.2.1") {
		t.Error("a server on the loopback interface answers to another address")
	}
}

func TestNoFileIsRead(t *testing.T) {
	// Each file would be accepted, and change the answer, if it were read.
	dir := t.TempDir()
	t.Chdir(dir)
	for name, text := range map[string]string{"own.cat": "let own = po\n", "own.h": "#define OWN 1\n", "own.litmus": about("scoped-race.litmus").Test} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	s := start(t, patient)
	for _, prefix := range []string{"", "./", filepath.ToSlash(dir) + "/", "../" + filepath.Base(dir) + "/"} {
		q := about("store-buffering.litmus")
		q.Model = prefix + "own.cat"
		expect(t, "a model's name", s.ask("/api/check", q).verdicts[0].Error, "unknown model")
		expect(t, "a model's name", s.ask("/api/explain", q).Error, "unknown model")

		q.Model, q.Cat = ownModel, fmt.Sprintf("include %q\nacyclic own\n", prefix+"own.cat")
		expect(t, "a model's include", s.ask("/api/explain", q).Error, "cannot find")

		q = question{Name: prefix + "k.cu", Test: fmt.Sprintf("#include %q\n// lakmus: grid 1, block 1\n__global__ void k(int* x) { *x = OWN; }\n", prefix+"own.h")}
		for _, route := range []string{"/api/check", "/api/explain", "/api/fix"} {
			if r := s.ask(route, q); r.Error == nil {
				t.Errorf("%s includes %sown.h: %s", route, prefix, r.text)
			}
		}
		if r := s.ask("/api/check", question{Name: prefix + "own.litmus"}); r.Error == nil {
			t.Errorf("the name %sown.litmus is read: %s", prefix, r.text)
		}
		for _, route := range []string{"/", "/models/", "/examples/"} {
			if status, _ := s.get(route + strings.ReplaceAll(prefix, "/", "%2F") + "own.cat"); status != http.StatusNotFound {
				t.Errorf("%s%sown.cat answers %d", route, prefix, status)
			}
		}
	}
}

func TestSizeIsBounded(t *testing.T) {
	s := start(t, patient)
	status, body := s.do(s.request(t.Context(), "/api/check", question{Test: strings.Repeat("x", maxBody)}))
	expect(t, "a large body", fmt.Sprint(status, " ", body), "413 The test and the model are larger")

	r := must(http.NewRequest(http.MethodGet, s.url("/"), nil))
	r.Header.Set("Cookie", strings.Repeat("x", 2*maxHeader))
	status, _ = s.do(r)
	expect(t, "a large header", status, "431")
}

// endless has far more final states than a search gets through while a test waits.
func endless() question {
	test, locations := "C endless\n{}\n", ""
	for i := range 14 {
		test += fmt.Sprintf("P%d (atomic_int* x) { atomic_store(x, %d); int a = atomic_load(x); int b = atomic_load(x); }\n", i, i+1)
		locations += fmt.Sprintf("%d:a; %d:b; ", i, i)
	}
	return question{Test: test + "locations [" + locations + "]\n", Model: "c11"}
}

func TestTimeIsBounded(t *testing.T) {
	r := start(t, 100*time.Millisecond).ask("/api/check", endless())
	expect(t, "the chosen model", r.verdicts[0].Notes, "incomplete: the time limit of 100ms ran out")
	for _, v := range r.verdicts {
		if v.Complete || len(v.States) > maxStates {
			t.Errorf("%s is complete, or sends %d states", v.Model, len(v.States))
		}
	}
}

// The search for symmetry among a thousand threads once took a minute, whatever the limit was.
func TestALargeKernelKeepsToTheTime(t *testing.T) {
	began := time.Now()
	start(t, 500*time.Millisecond).ask("/api/check", question{Name: "k.cu", Test: "// lakmus: grid 1, block 1024\n__global__ void k(int* o) { o[threadIdx.x] = 1; }"})
	if took := time.Since(began); took > 20*time.Second {
		t.Errorf("the request takes %s", took)
	}
}

// eventually waits for a condition, far longer than it should take.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("it never happens that %s", what)
		}
	}
}

func TestAbandonedRequestsStopAndMakeRoom(t *testing.T) {
	s := start(t, patient)
	ctx, abandon := context.WithCancel(t.Context())
	defer abandon()
	for range maxSearches {
		// The first line of the answer comes as the search starts.
		must(bufio.NewReader(must(s.client.Do(s.request(ctx, "/api/check", endless()))).Body).ReadString('\n'))
	}
	status, _ := s.do(s.request(t.Context(), "/api/check", about("store-buffering.litmus")))
	expect(t, "one request too many", status, "429")
	if status, _ := s.get("/"); status != http.StatusOK || len(s.searches) != maxSearches {
		t.Fatalf("the page answers %d beside %d searches", status, len(s.searches))
	}

	abandon()
	eventually(t, "the searches stop", func() bool { return len(s.searches) == 0 })
	expect(t, "the next request", s.ask("/api/check", about("store-buffering.litmus")).verdicts[0].Outcome, "allowed")
}

func TestConnectionsAreBounded(t *testing.T) {
	s := start(t, patient)
	answers := func(conn net.Conn) bool {
		fmt.Fprintf(conn, "GET /icon.svg HTTP/1.1\r\nHost: %s\r\n\r\n", s.address)
		_, err := io.ReadFull(conn, make([]byte, 1))
		return err == nil
	}
	var open []net.Conn
	for i := range maxConnections + 1 {
		open = append(open, must(net.Dial("tcp", s.address)))
		if answers(open[i]) != (i < maxConnections) {
			t.Fatalf("connection %d", i+1)
		}
	}
	for _, conn := range open {
		_ = conn.Close()
	}
	eventually(t, "a new connection is answered", func() bool {
		conn := must(net.Dial("tcp", s.address))
		defer conn.Close() //nolint:errcheck // nothing depends on it
		return answers(conn)
	})
}

func TestPanicBecomesAnError(t *testing.T) {
	expect(t, "a panic", recovering(func() error { panic(errors.New("oops")) }), "internal error: oops")
}
