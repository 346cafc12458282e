package web

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/examples"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func expect(t *testing.T, what string, got any, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(got), want) {
		t.Errorf("%s: got %v, want %s", what, got, want)
	}
}

// A site is a server on a free port of the loopback interface, for the length of a test.
type site struct {
	*server
	t       *testing.T
	address string
	client  *http.Client
}

func start(t *testing.T, timeout time.Duration) *site {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	s := &site{newServer(Config{Timeout: timeout, Version: "test"}, listener.Addr()), t, listener.Addr().String(), &http.Client{Transport: new(http.Transport)}}
	done := make(chan error)
	go func() { done <- s.serve(t.Context(), listener) }()
	t.Cleanup(func() {
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	return s
}

// patient is a time limit that no test waits for.
const patient = time.Hour

func (s *site) url(path string) string { return "http://" + s.address + path }

func (s *site) request(ctx context.Context, path string, q question) *http.Request {
	r := must(http.NewRequestWithContext(ctx, http.MethodPost, s.url(path), bytes.NewReader(must(json.Marshal(q)))))
	r.Header.Set("Content-Type", "application/json")
	return r
}

func (s *site) do(r *http.Request) (status int, body string) {
	response := must(s.client.Do(r))
	defer response.Body.Close() //nolint:errcheck // it is only read
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

func (s *site) get(path string) (status int, body string) {
	return s.do(must(http.NewRequest(http.MethodGet, s.url(path), nil)))
}

// A reply is all the lines of an answer.
type reply struct {
	Error       *problem
	Subject     *subject
	Explanation *explanation
	Repair      *repaired
	verdicts    []modelReply
	text        string
}

type modelReply struct {
	Model string
	Error *problem
	answer
}

func (s *site) ask(path string, q question) *reply {
	s.t.Helper()
	status, body := s.do(s.request(s.t.Context(), path, q))
	if status != http.StatusOK {
		s.t.Fatalf("%s answers %d: %s", path, status, body)
	}
	r := &reply{text: body}
	for line := range strings.Lines(body) {
		var one struct{ Verdict *modelReply }
		if json.Unmarshal([]byte(line), r) != nil || json.Unmarshal([]byte(line), &one) != nil {
			s.t.Fatalf("%s answers %q", path, line)
		}
		if one.Verdict != nil {
			r.verdicts = append(r.verdicts, *one.Verdict)
		}
	}
	return r
}

func (r *reply) under(model string) modelReply {
	return r.verdicts[slices.IndexFunc(r.verdicts, func(v modelReply) bool { return v.Model == model })]
}

func (p *problem) String() string { return string(must(json.Marshal(p))) }

func about(path string) question {
	return question{Name: path, Test: string(must(examples.FS.ReadFile(path)))}
}

func TestCheckAnswersUnderEveryModel(t *testing.T) {
	r := start(t, patient).ask("/api/check", about("store-buffering.litmus"))
	if len(r.verdicts) != len(catalog.Names()) || r.verdicts[0].Model != "rc11" || r.Subject.Chosen != "rc11" {
		t.Fatalf("got %s", r.text)
	}
	weak, strong := r.under("rc11"), r.under("sc")
	expect(t, "rc11", []any{weak.Outcome, weak.Race, weak.Count, weak.Keys, weak.States[0]}, "[allowed no 4 [0:r0 1:r0] {0 0 [0 0] true}]")
	expect(t, "sc", []any{strong.Outcome, strong.Count, strong.Digest == weak.Digest}, "[forbidden 3 false]")
	expect(t, "c11", r.under("c11").Digest, weak.Digest)
}

func TestExplainTakesAStateOfACheck(t *testing.T) {
	s, q := start(t, patient), about("store-buffering.litmus")
	q.State = s.ask("/api/check", q).verdicts[0].States[0].Key
	for model, want := range map[string]string{"rc11": "can end with 0:r0=0, 1:r0=0", "sc": "cannot end with"} {
		q.Model = model
		e := s.ask("/api/explain", q).Explanation
		expect(t, model, e.Headline, want)
		expect(t, model, e.SVG, `data-line="7"`)
		expect(t, model, e.Lines, "[7 8 12 13]")
	}
	q.State = "1"
	expect(t, "a short state", s.ask("/api/explain", q).Error, "has 2 values")
}

func TestFixReturnsTheNewTest(t *testing.T) {
	s, q := start(t, patient), about("scoped-race.litmus")
	r := s.ask("/api/fix", q).Repair
	expect(t, "the repair", []any{r.Fixed, r.Message, r.Changed}, "[true Fixed by 2 edits under opencl-scoped. [8 13]]")
	q.Test = r.Test
	expect(t, "its race", s.ask("/api/check", q).verdicts[0].Race, "no")
	expect(t, "a second fix", s.ask("/api/fix", q).Repair.Message, "There is nothing to fix")
	expect(t, "added lines", changedLines("a\nb\nc\n", "a\nx\ny\nb\nz\n"), "[2 3 5]")
}

func TestProblemsHaveTheirPlace(t *testing.T) {
	s, q := start(t, patient), about("store-buffering.litmus")
	q.Cat = "\"mine\"\nacyclic po | rff\n"
	r := s.ask("/api/check", q)
	expect(t, "the model", r.under(ownModel).Error, `"in":"cat","from":{"line":2,"column":14},"to":{"line":2,"column":17}`)
	expect(t, "the others", r.verdicts[0].Outcome, "allowed")
	q.Test = "C t\n{}\nP0 (int* x) { /* é😀 */ *y = 1; }\n"
	expect(t, "the test", s.ask("/api/check", q).Error, `"in":"test","from":{"line":3,"column":25}`)
}

func TestOwnModelCanBeACopyOfABuiltInOne(t *testing.T) {
	s, q := start(t, patient), about("scoped-race.litmus")
	_, q.Cat = s.get("/models/opencl-scoped")
	q.Model = ownModel
	r := s.ask("/api/check", q)
	expect(t, "the copy", []any{r.verdicts[0].Model, r.verdicts[0].Race}, "[my-model yes]")
	expect(t, "its states", r.verdicts[0].Digest, r.under("opencl-scoped").Digest)
}

func TestGalleryHasEveryExample(t *testing.T) {
	s := start(t, patient)
	var contents struct{ Gallery []shelf }
	if _, body := s.get("/api/contents"); json.Unmarshal([]byte(body), &contents) != nil {
		t.Fatal(body)
	}
	ended, end := context.WithCancel(t.Context())
	end()
	listed := 0
	for _, shelf := range contents.Gallery {
		for _, e := range shelf.Examples {
			listed++
			q := question{Name: e.Path, Model: e.Model}
			_, q.Test = s.get("/examples/" + e.Path)
			p, model, err := s.open(t.Context(), &q)
			if err == nil {
				_, err = model.Check(ended, p, q.options()) // a refusal comes before the search
			}
			if err != nil {
				t.Errorf("%s: %v", e.Path, err)
			}
		}
	}
	if listed < 80 {
		t.Errorf("the gallery has %d examples", listed)
	}
}

func TestOpeningComment(t *testing.T) {
	for text, want := range map[string]string{
		"C t\n(* One\n   two. *)\n{}":                    "One two.",
		"PTX t\n\"Quoted.\"\n{}":                         "Quoted.",
		"// One\n// two.\n// lakmus: grid 2\n// Three\n": "One two.",
		"/* Block. */\nkernel void k() {}":               "Block.",
		"C t\n{}\n(* Later. *)":                          "",
	} {
		if got := openingComment(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
