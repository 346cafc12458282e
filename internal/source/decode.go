package source

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// An encoding is how a file's bytes stand for characters.
type encoding uint8

const (
	plainUTF8 encoding = iota
	// legacy is any code page that extends ASCII. Which one cannot be told, and matters
	// only in comments, so bytes that are not UTF-8 are read as Windows-1252.
	legacy
	utf16Little
	utf16Big
)

// invisible stands for a character that the text leaves out.
const invisible rune = -1

func (f *File) decode(raw string) error {
	if isPlainASCII(raw) {
		f.Text = raw
		return nil
	}
	if strings.HasPrefix(raw, "\xff\xfe\x00\x00") || strings.HasPrefix(raw, "\x00\x00\xfe\xff") {
		return Errorf(f.Span(0, 0), "the file is in UTF-32, which is not supported").WithHint("save it as UTF-8")
	}
	f.raw, f.encoding = raw, detect(raw)
	var text strings.Builder
	text.Grow(len(raw))
	controls := 0
	for raw != "" {
		r, size := f.encoding.next(raw)
		if r == 0 {
			controls = len(f.raw)
			break
		}
		if r != invisible {
			if letters := ligature(r); letters != "" {
				text.WriteString(letters)
			} else {
				text.WriteRune(r)
			}
			if r < '\t' || '\r' < r && r < ' ' {
				controls++
			}
		}
		raw = raw[size:]
	}
	if controls > len(f.raw)/16 {
		return Errorf(f.Span(0, 0), "this is a binary file, not text")
	}
	f.Text = text.String()
	return nil
}

func isPlainASCII(raw string) bool {
	for i := range len(raw) {
		if c := raw[i]; c >= utf8.RuneSelf || c < ' ' && c != '\n' && c != '\t' {
			return false
		}
	}
	return true
}

// detect knows UTF-16 by its byte-order mark, or else by the side on which the
// zero bytes of its ASCII characters lie.
func detect(raw string) encoding {
	var zeros [2]int
	for i := range len(raw) {
		if raw[i] == 0 {
			zeros[i%2]++
		}
	}
	mostlyOn := func(side int) bool { return zeros[side] > 4*zeros[1-side] && zeros[side] > len(raw)/16 }
	switch {
	case strings.HasPrefix(raw, "\xff\xfe"):
		return utf16Little
	case strings.HasPrefix(raw, "\xfe\xff"), mostlyOn(0):
		return utf16Big
	case mostlyOn(1):
		return utf16Little
	case utf8.ValidString(raw):
		return plainUTF8
	}
	return legacy
}

// next returns the character of the text that raw starts with, and how many bytes it takes.
func (e encoding) next(raw string) (r rune, size int) {
	r, size = e.decodeRune(raw)
	switch {
	case r == '\r':
		if after, more := e.decodeRune(raw[size:]); after == '\n' {
			size += more
		}
		return '\n', size
	case r == '\x1a': // DOS's end of file
		return invisible, size
	case r < utf8.RuneSelf:
		return r, size
	case unicode.Is(unicode.Cf, r): // the byte-order mark, spaces of no width, soft hyphens, marks of direction
		return invisible, size
	case r == '−', r == '\u2010', r == '\u2011':
		return '-', size
	case r == '–': // typesetters also make this dash of --, which no number follows
		if after, _ := e.decodeRune(raw[size:]); '0' <= after && after <= '9' {
			return '-', size
		}
	case unicode.IsSpace(r):
		return ' ', size
	}
	return r, size
}

// ligature returns the letters that a typesetter has joined into r, as in "ﬂag", or "".
func ligature(r rune) string {
	if r < 'ﬀ' || r > 'ﬄ' {
		return ""
	}
	return [...]string{"ff", "fi", "fl", "ffi", "ffl"}[r-'ﬀ']
}

func (e encoding) decodeRune(raw string) (r rune, size int) {
	if e == utf16Little || e == utf16Big {
		return e.decodeUTF16(raw)
	}
	r, size = utf8.DecodeRuneInString(raw)
	switch {
	case e == legacy && r >= utf8.RuneSelf && startsContinuation(raw[size:]) && raw[size-1] != 0xa0:
		// The second byte of a Shift JIS or GBK character must not continue a comment,
		// even where the bytes before it happen to be UTF-8.
		return utf8.RuneError, size + 1
	case r != utf8.RuneError || size != 1:
		return r, size
	case raw[0] < 0xa0:
		return windows1252[raw[0]-0x80], 1
	}
	return rune(raw[0]), 1
}

func startsContinuation(raw string) bool {
	return strings.HasPrefix(raw, "\\\n") || strings.HasPrefix(raw, "\\\r")
}

func (e encoding) decodeUTF16(raw string) (r rune, size int) {
	unit := func(i int) rune {
		if e == utf16Big {
			return rune(raw[i])<<8 | rune(raw[i+1])
		}
		return rune(raw[i+1])<<8 | rune(raw[i])
	}
	if len(raw) < 2 {
		return utf8.RuneError, len(raw)
	}
	if !utf16.IsSurrogate(unit(0)) {
		return unit(0), 2
	}
	if len(raw) >= 4 {
		if r := utf16.DecodeRune(unit(0), unit(2)); r != utf8.RuneError {
			return r, 4
		}
	}
	return utf8.RuneError, 2
}

func (e encoding) appendRune(raw []byte, r rune) []byte {
	switch e {
	case utf16Little, utf16Big:
		for _, unit := range utf16.AppendRune(nil, r) {
			pair := []byte{byte(unit), byte(unit >> 8)}
			if e == utf16Big {
				slices.Reverse(pair)
			}
			raw = append(raw, pair...)
		}
		return raw
	case legacy:
		if i := slices.Index(windows1252[:], r); i >= 0 {
			return append(raw, byte(0x80+i))
		}
		if r <= 0xff {
			return append(raw, byte(r))
		}
	}
	return utf8.AppendRune(raw, r)
}

// windows1252 has the characters from 0x80 in which that code page departs from Unicode.
var windows1252 = [32]rune{
	'€', 0x81, '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', 0x8d, 'Ž', 0x8f,
	0x90, '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', 0x9d, 'ž', 'Ÿ',
}
