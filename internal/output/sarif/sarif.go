// Package sarif prints the faults that checks find in SARIF 2.1.0, the OASIS format that
// code review tools and editors read. locate.go finds where in the source they are.
package sarif

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

type object = map[string]any

type message struct {
	Text string `json:"text"`
}

// say doubles braces, which would mark placeholders.
func say(text string) *message {
	if text == "" {
		return nil
	}
	return &message{strings.NewReplacer("{", "{{", "}", "}}").Replace(text)}
}

type result struct {
	Rule       string     `json:"ruleId"`
	Level      string     `json:"level"`
	Message    *message   `json:"message"`
	Locations  []location `json:"locations"`
	Related    []location `json:"relatedLocations,omitempty"`
	Properties object     `json:"properties,omitempty"`
}

type location struct {
	ID       int      `json:"id,omitempty"`
	Physical object   `json:"physicalLocation"`
	Message  *message `json:"message,omitempty"`
}

// A Log gathers results, and writes them when it is closed.
type Log struct {
	w       *bufio.Writer
	version string
	rules   []rule
	results []result
	failed  bool // some file has no answer
}

// NewLog returns an empty log.
func NewLog(w *bufio.Writer, version string) *Log {
	return &Log{w: w, version: version, rules: []rule{}, results: []result{}}
}

// Print goes by the answers. A fault whose place was not found is put on the file's first line.
func (p *Log) Print(records []*report.Record) {
	for i, r := range records {
		if r.Error != "" {
			if p.failed = true; i == 0 || r.Error != records[i-1].Error {
				p.add(r, badInput, r.Error)
			}
			continue
		}
		claim := func(fault, what string) { p.add(r, fault, fmt.Sprintf("%s %s under %s.", r.Test, what, r.Model)) }
		for _, flag := range r.Result.Flags {
			claim(flag, "raises "+flag)
		}
		if r.Result.AssertFails == outcome.Yes {
			claim(failedAssertion, "can fail an assertion")
		}
		if r.Result.Terminates == outcome.No {
			claim(stuckThread, "can get stuck")
		}
		if r.BreaksCondition() {
			claim(falseCondition, "does not satisfy "+r.Condition.Text)
		}
		if why := r.Vacuous(); why != "" {
			p.add(r, vacuous, fmt.Sprintf("The condition of %s holds under %s only because %s.", r.Test, r.Model, why))
		}
		if !r.Complete() {
			p.add(r, cutShort, fmt.Sprintf("The answer for %s under %s is incomplete: %s.", r.Test, r.Model, r.Result.Incomplete))
		}
	}
}

func (p *Log) add(r *report.Record, fault, text string) {
	var f report.Finding
	if i := slices.IndexFunc(r.Findings, func(f report.Finding) bool { return f.Fault == fault }); i >= 0 {
		f = r.Findings[i]
	}
	if text = cmp.Or(f.Message, text); r.Launch != nil {
		text += fmt.Sprintf(" This is for a launch of %s.", r.Launch)
	}
	if f.Places == nil {
		f.Places = []report.Place{{File: r.File, Line: 1}}
	}
	p.addResult(fault, text, r.Model, f)
}

// addResult adds a finding that has a place.
func (p *Log) addResult(fault, text, model string, f report.Finding) {
	added := result{Rule: p.ruleFor(fault), Level: "error"}
	if fault == cutShort || fault == vacuous {
		added.Level = "warning"
	}
	if model != "" {
		added.Properties = object{"model": model}
	}
	for _, place := range f.Places {
		added.Locations = append(added.Locations, locate(place, 0))
	}
	// Some viewers show only the first location, and of the others those that the message links to.
	for i, place := range slices.Concat(f.Places[1:], f.Related) {
		added.Related = append(added.Related, locate(place, i+1))
		text += fmt.Sprintf("\n[Line %d](%d): %s.", place.Line, i+1, cmp.Or(place.Note, "here too"))
	}
	added.Message = say(text)
	p.results = append(p.results, added)
}

func locate(place report.Place, id int) location {
	region := object{"startLine": max(place.Line, 1)}
	if place.Column > 0 {
		region["startColumn"] = place.Column
	}
	if place.EndLine > 0 {
		region["endLine"], region["endColumn"] = place.EndLine, place.EndColumn
	}
	return location{id, object{"artifactLocation": object{"uri": uri(place.File)}, "region": region}, say(place.Note)}
}

// uri keeps a relative path relative, for the viewer to resolve in its own checkout.
func uri(path string) string {
	u := url.URL{Path: filepath.ToSlash(filepath.Clean(path))}
	if filepath.IsAbs(path) {
		u.Scheme, u.Path = "file", "/"+strings.TrimPrefix(u.Path, "/")
	}
	return u.String()
}

// Close writes the log.
func (p *Log) Close() {
	encoder := json.NewEncoder(p.w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(struct { // the writer keeps any error for its Flush
		Schema  string   `json:"$schema"`
		Version string   `json:"version"`
		Runs    []object `json:"runs"`
	}{"https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json", "2.1.0", []object{{
		"tool":        object{"driver": object{"name": "Lakmus", "version": p.version, "rules": p.rules}},
		"invocations": []object{{"executionSuccessful": !p.failed}},
		"columnKind":  "unicodeCodePoints",
		"results":     p.results,
	}}})
}
