package source

import (
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// CurlyQuoted measures the “quoted” text that starts a text, and returns what is inside.
// The length is 0 if there is none, or if it does not end on its line. Decoding cannot
// straighten such quotes, since they may stand inside a string that has straight ones.
func CurlyQuoted(text string) (inside string, length int) {
	r, size := utf8.DecodeRuneInString(text)
	if !strings.ContainsRune("“”„", r) {
		return "", 0
	}
	end := strings.IndexAny(text[size:], "”“„\"\n")
	if end < 0 || text[size+end] == '\n' {
		return "", 0
	}
	_, closer := utf8.DecodeRuneInString(text[size+end:])
	return text[size : size+end], size + end + closer
}

// Stream decodes a program's saved output, which may be too long for a File. A shell
// on Windows saves it with a byte-order mark, and often in UTF-16.
func Stream(r io.Reader) io.Reader {
	return transform.NewReader(r, unicode.BOMOverride(transform.Nop))
}
