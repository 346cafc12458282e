package source

import (
	"cmp"
	"unicode/utf8"

	"github.com/aymanbagabas/go-udiff"
)

// Encode returns the bytes to save for an edited version of f's text. What is
// unedited keeps its bytes; what is new gets the file's encoding and usual line end.
func (f *File) Encode(text string) []byte {
	if f.raw == "" {
		return []byte(text)
	}
	lineEnd := f.lineEnd()
	out := make([]byte, 0, len(f.raw))
	c := cursor{encoding: f.encoding, raw: f.raw}
	if r, size := f.encoding.next(f.raw); r == invisible { // a byte-order mark stays first
		out, c.raw = append(out, f.raw[:size]...), f.raw[size:]
	}
	write := func(text string) {
		for _, r := range text {
			if r == '\n' {
				out = append(out, lineEnd...)
			} else {
				out = f.encoding.appendRune(out, r)
			}
		}
	}
	mark := len(out)
	for _, edit := range udiff.Strings(f.Text, text) {
		out = append(out, c.advance(edit.Start)...)
		c.advance(edit.End)
		write(edit.New)
	}
	out = append(out, c.raw...)
	// An edit that splits a ligature, or takes the digit from a dash, leaves no bytes to keep.
	if saved, err := New(f.Name, out); err == nil && saved.Text != text {
		out = out[:mark]
		write(text)
	}
	return out
}

// A cursor goes through a file's bytes and its text together.
type cursor struct {
	encoding encoding
	raw      string // the bytes that are left
	offset   int    // in the text
}

// advance returns the bytes up to an offset in the text.
func (c *cursor) advance(offset int) string {
	from := c.raw
	for c.offset < offset && c.raw != "" {
		r, size := c.encoding.next(c.raw)
		if r != invisible {
			c.offset += cmp.Or(len(ligature(r)), utf8.RuneLen(r))
		}
		c.raw = c.raw[size:]
	}
	return from[:len(from)-len(c.raw)]
}

// lineEnd returns the bytes that most of the file's lines end with.
func (f *File) lineEnd() string {
	usual := string(f.encoding.appendRune(nil, '\n'))
	counts := map[string]int{}
	for raw := f.raw; raw != ""; {
		r, size := f.encoding.next(raw)
		if end := raw[:size]; r == '\n' {
			if counts[end]++; counts[end] > counts[usual] {
				usual = end
			}
		}
		raw = raw[size:]
	}
	return usual
}
