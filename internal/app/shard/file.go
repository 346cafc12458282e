package shard

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// Version is that of the file format. A file is JSON lines: a header, a line for
// each value, and a last line that is only written once the part has finished.
//
//	{"shard":1,"command":"check","job":"9f2c…","index":0,"count":4,"settings":{…}}
//	{"item":0,"value":…}
//	{"finished":true,"values":1}
const Version = 1

// A Job is what all parts of one job have in common.
type Job struct {
	Command string `json:"command"`
	// ID is a digest of all that the results depend on.
	ID string `json:"job"`
	// Settings are what the command needs to know when it merges.
	Settings json.RawMessage `json:"settings"`
}

// NewJob identifies a job by its command, its settings and the text of its inputs.
func NewJob(command string, settings any, inputs ...string) (Job, error) {
	encoded, err := json.Marshal(settings)
	if err != nil {
		return Job{}, err
	}
	digest := sha256.New()
	for _, text := range append([]string{command, string(encoded)}, inputs...) {
		fmt.Fprintf(digest, "%d:%s", len(text), text)
	}
	return Job{command, hex.EncodeToString(digest.Sum(nil)[:12]), encoded}, nil
}

type header struct {
	Version int `json:"shard"`
	Job
	Index int `json:"index"`
	Count int `json:"count"`
}

// A line is any but the header.
type line struct {
	Item     *int            `json:"item,omitempty"`
	Value    json.RawMessage `json:"value,omitempty"`
	Finished bool            `json:"finished,omitempty"`
	Values   *int            `json:"values,omitempty"`
}

// A Writer writes one part's file.
type Writer struct {
	encoder *json.Encoder
	values  int
}

// NewWriter writes the header.
func NewWriter(w io.Writer, job Job, part Part) (*Writer, error) {
	encoder := json.NewEncoder(w)
	return &Writer{encoder: encoder}, encoder.Encode(header{Version, job, part.Index, part.Count})
}

// Write stores a value for an item. Several parts may each store one for the same item.
func (w *Writer) Write(item int, value any) error {
	encoded, err := json.Marshal(value)
	if err != nil {
		return err
	}
	w.values++
	return w.encoder.Encode(line{Item: &item, Value: encoded})
}

// Finish marks the part as done. A part that was interrupted must not call it.
func (w *Writer) Finish() error { return w.encoder.Encode(line{Finished: true, Values: &w.values}) }

// A file is what one run of a part wrote.
type file struct {
	header
	lines    []line
	finished bool
}

// read returns the files that a stream holds one after another. Whatever follows
// a header and is not a whole file counts as cut off, and so does a stream that
// ends within its first header.
func read(r io.Reader) ([]*file, error) {
	const opening = `{"shard":`
	var files []*file
	var open *file
	for in := bufio.NewReader(r); ; {
		text, err := in.ReadBytes('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		// Where files were joined, a header can follow half a line.
		at := bytes.LastIndex(text, []byte(opening))
		switch {
		case len(bytes.TrimSpace(text)) == 0:
		case at >= 0:
			if open, err = readHeader(text[at:], err); open != nil {
				files = append(files, open)
			}
		case len(files) == 0 && !bytes.HasPrefix([]byte(opening), text):
			return nil, errors.New("this is not the output of a run with --shard")
		case open != nil && !open.add(text):
			open = nil
		}
		if errors.Is(err, io.EOF) {
			return files, nil
		} else if err != nil {
			return nil, err
		}
	}
}

// readHeader starts a file, unless its header is cut off. It passes on the reader's error.
func readHeader(text []byte, readErr error) (*file, error) {
	var version struct{ Shard int }
	if json.Unmarshal(text, &version) != nil {
		return nil, readErr
	}
	if version.Shard != Version {
		return nil, fmt.Errorf("its format has version %d, and this lakmus reads version %d", version.Shard, Version)
	}
	f := new(file)
	if err := json.Unmarshal(text, &f.header); err != nil {
		return nil, fmt.Errorf("its header is damaged: %w", err)
	}
	if _, err := (Part{f.Index, f.Count}).checked(); err != nil {
		return nil, fmt.Errorf("its header is damaged: %w", err)
	}
	return f, readErr
}

// add takes in a line, and tells whether more may follow.
func (f *file) add(text []byte) bool {
	var l line
	switch err := json.Unmarshal(text, &l); {
	case err == nil && l.Item != nil:
		f.lines = append(f.lines, l)
		return true
	case err == nil && l.Finished:
		f.finished = l.Values != nil && *l.Values == len(f.lines)
	}
	return false
}
