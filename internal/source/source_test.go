package source

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

func inUTF16(text string, big bool) string {
	var raw []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		if big {
			unit = unit<<8 | unit>>8
		}
		raw = append(raw, byte(unit), byte(unit>>8))
	}
	return string(raw)
}

var savedForms = []struct{ name, raw, text string }{
	{"plain", "a b\n\tc", "a b\n\tc"},
	{"mark", "\ufeffa b\n", "a b\n"},
	{"CRLF", "a b\r\nc\r\n", "a b\nc\n"},
	{"CR", "a b\rc\r", "a b\nc\n"},
	{"mixed line ends", "a\r\nb\nc\r\r\n", "a\nb\nc\n\n"},
	{"pasted", "a\u00a0b\u202f\u200b−1 ∧\u2028c", "a b -1 ∧ c"},
	{"typeset", "ﬂag\u00ad\u200e = –1 – a\u2011b", "flag = -1 – a-b"},
	{"Ctrl-Z", "a\r\n\x1a\x1a\r\n", "a\n\n"},
	{"UTF-16LE", inUTF16("\ufeffa 𝛼\r\n", false), "a 𝛼\n"},
	{"UTF-16BE", inUTF16("\ufeffa 𝛼\r\n", true), "a 𝛼\n"},
	{"UTF-16LE unmarked", inUTF16("// 一つ\na = b;\n", false), "// 一つ\na = b;\n"},
	{"UTF-16BE unmarked", inUTF16("// 一つ\na = b;\n", true), "// 一つ\na = b;\n"},
	{"Windows-1252", "a\xa0// caf\xe9 \x93q\x94\n\x1a", "a // café “q”\n"},
	{"no-break space before a backslash", "a\xa0\\\nb", "a \\\nb"},
	{"Shift JIS that looks like UTF-8", "// \x89\xc2\x94\\\na", "// ‰\ufffd\na"},
	{"Shift JIS", "// \x95\\\r\na", "// \ufffd\na"},
}

func TestDecodeAndEncodeUnedited(t *testing.T) {
	for _, form := range savedForms {
		f, err := New(form.name, []byte(form.raw))
		if err != nil {
			t.Fatal(err)
		}
		if f.Text != form.text {
			t.Errorf("%s: got %q, want %q", form.name, f.Text, form.text)
		}
		if got := string(f.Encode(f.Text)); got != form.raw {
			t.Errorf("%s: came back as %q", form.name, got)
		}
	}
}

func TestEncodeEdited(t *testing.T) {
	for _, c := range []struct{ raw, edited, want string }{
		{"a\nb\n", "a\nx\nb\n", "a\nx\nb\n"},
		{"\ufeffa\r\nb\r\n", "x\na\nb\n", "\ufeffx\r\na\r\nb\r\n"},
		{"a\r\nb\nc\r\nd", "a\nb\nc\nx\nd", "a\r\nb\nc\r\nx\r\nd"},
		{"f(1,\u00a02); // \u200bé", "f(8, 9); // é", "f(8,\u00a09); // \u200bé"},
		{"ﬂag(1)\r\n", "flag(2)\n", "ﬂag(2)\r\n"},
		{"\ufeffﬂag\r\n", "frag\n", "\ufefffrag\r\n"},
		{"–1", "-x", "-x"},
		{"a // \xe9\xf0\r", "b // éð€\n", "b // \xe9\xf0\x80\r"},
		{inUTF16("\ufeffa\r\n", true), "a\n𝛼\n", inUTF16("\ufeffa\r\n𝛼\r\n", true)},
	} {
		f, err := New("f", []byte(c.raw))
		if err != nil {
			t.Fatal(err)
		}
		if got := string(f.Encode(c.edited)); got != c.want {
			t.Errorf("%q edited to %q: got %q, want %q", c.raw, c.edited, got, c.want)
		}
	}
}

type endless struct{ read int }

func (e *endless) Read(p []byte) (int, error) {
	e.read += len(p)
	return len(p), nil
}

func TestRefusals(t *testing.T) {
	stream := &endless{}
	for _, c := range []struct {
		input io.Reader
		want  string
	}{
		{strings.NewReader("\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00"), "f:1:1: this is a binary file, not text"},
		{strings.NewReader("\x89PNG\r\n\x1a\n\x01\x02"), "f:1:1: this is a binary file, not text"},
		{strings.NewReader("\xff\xfe\x00\x00C\x00\x00\x00"), "f:1:1: the file is in UTF-32, which is not supported"},
		{stream, "f:1:1: the file is larger than the limit of 4 MiB"},
	} {
		_, err := ReadFrom("f", c.input)
		if located, ok := errors.AsType[*Error](err); !ok || located.Error() != c.want {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
	if stream.read > MaxFileSize+1 {
		t.Errorf("read %d bytes of a stream that is too large", stream.read)
	}
}

func TestRender(t *testing.T) {
	long := strings.Repeat("a", 500)
	for _, c := range []struct{ text, hint, want string }{
		{"first\n\t  f(@);\nlast", "mend it", "f:2:6: bad\n  f(@);\n    ^ mend it\n"},
		{"a\t@\tb", "", "f:1:3: bad\n  a   @   b\n      ^\n"},
		{"日本e\u0301 @", "", "f:1:6: bad\n  日本e\u0301 @\n        ^\n"},
		{"\x1b[2J\u202e@", "\a", "f:1:6: bad\n  \ufffd[2J\ufffd@\n       ^ \ufffd\n"},
		{long + "@" + long, "", "f:1:501: bad\n  ..." + long[:80] + "@" + long[:36] + "...\n" + strings.Repeat(" ", 85) + "^\n"},
		{"", "mend it", "f:1:1: bad\n  mend it\n"},
	} {
		at := max(strings.IndexByte(c.text, '@'), 0)
		err := &Error{Span: (&File{Name: "f", Text: c.text}).Span(at, at), Message: "bad", Hint: c.hint}
		if got := err.Render(); got != c.want {
			t.Errorf("got\n%swant\n%s", got, c.want)
		}
	}
	if got := (&Error{Message: "nowhere"}).Render(); got != "nowhere\n" {
		t.Errorf("without a span: got %q", got)
	}
}

func FuzzDecode(f *testing.F) {
	for _, form := range savedForms {
		f.Add([]byte(form.raw))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		file, err := New("f", raw)
		if err != nil {
			return
		}
		if !utf8.ValidString(file.Text) || strings.ContainsAny(file.Text, "\r\x00\u00a0") {
			t.Errorf("the text %q is not clean", file.Text)
		}
		if !bytes.Equal(file.Encode(file.Text), raw) {
			t.Errorf("came back as %q", file.Encode(file.Text))
		}
		Errorf(file.Span(len(file.Text), len(file.Text)), "end").Render()
	})
}
