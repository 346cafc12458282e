package draw

import (
	"html"
	"strconv"
	"strings"
	"unicode"

	"github.com/lakmus-project/lakmus/internal/source"
)

// A font is a way to set text.
type font struct {
	size               float64
	mono, bold, italic bool
	colour             string
}

const (
	ink   = "#1c2028"
	faint = "#5d6575"
	alarm = "#c0143c"
)

var (
	headlineFont  = font{size: 15, bold: true, colour: ink}
	captionFont   = font{size: 12.5, colour: ink}
	noteFont      = font{size: 11.5, colour: faint}
	scopeFont     = font{size: 11, colour: faint}
	threadFont    = font{size: 13, bold: true, colour: ink}
	nameFont      = font{size: 12.5, mono: true, colour: faint}
	labelFont     = font{size: 12.5, mono: true, bold: true, colour: ink}
	attributeFont = font{size: 11, italic: true, colour: ink}
	sourceFont    = font{size: 10.5, mono: true, colour: faint}
	remarkFont    = font{size: 10.5, mono: true, colour: ink}
)

// width is an upper bound for the usual fonts of each system, since the viewer picks the font.
func (f font) width(text string) float64 {
	ems := 0.0
	for _, r := range text {
		ems += f.advance(r)
	}
	if f.bold && !f.mono {
		ems *= 1.13
	}
	return ems * f.size
}

func (f font) advance(r rune) float64 {
	switch {
	case unicode.Is(unicode.Mn, r):
		return 0
	case r >= 0x2E80: // East Asian scripts, and pictographs
		return 1.3
	case f.mono && (r < 0x530 || r == '…' || r == '→'):
		return 0.605
	case r > unicode.MaxASCII || strings.ContainsRune("mwMW@%", r):
		return 1
	case strings.ContainsRune(" ijlI.,:;'|", r):
		return 0.32
	case strings.ContainsRune("frt()[]-/\\!", r):
		return 0.41
	case unicode.IsLower(r) || unicode.IsDigit(r):
		return 0.63
	}
	return 0.82
}

// height is that of a line.
func (f font) height() float64 { return float64(int(f.size*1.3 + 0.5)) }

// clean leaves no character that XML forbids, or that would steer the text around it.
func clean(text string) string {
	return strings.Map(func(r rune) rune {
		if r == '\t' {
			return ' '
		}
		if r == 0xFFFE || r == 0xFFFF {
			return unicode.ReplacementChar
		}
		return r
	}, source.Printable(text))
}

func escape(text string) string { return html.EscapeString(clean(text)) }

// elide cuts text to a width, and a call after one of its arguments.
func (f font) elide(text string, width float64) string {
	if text = clean(text); f.width(text) <= width {
		return text
	}
	kept := f.prefix(text, width-f.width("…"))
	if comma := strings.LastIndex(f.prefix(text, width-f.width("…)")), ", "); comma > 0 && strings.Count(kept[:comma], "(") == strings.Count(kept[:comma], ")")+1 {
		return kept[:comma] + ", …)"
	}
	return kept + "…"
}

// prefix returns as much of text as fits a width.
func (f font) prefix(text string, width float64) string {
	for i, r := range text {
		if width -= f.width(string(r)); width < 0 {
			return text[:i]
		}
	}
	return text
}

// maxLines bounds a caption, which may quote a condition of any length.
const maxLines = 6

// wrap breaks text into lines of a width.
func (f font) wrap(text string, width float64) (lines []string) {
	for text = clean(text); f.width(text) > width && len(lines) < maxLines-1; {
		line := f.prefix(text, width)
		if space := strings.LastIndexByte(line, ' '); space > 0 {
			line = line[:space]
		}
		lines, text = append(lines, line), strings.TrimLeft(text[len(line):], " ")
	}
	if text == "" {
		return lines
	}
	return append(lines, f.elide(text, width))
}

// A run is text in one font.
type run struct {
	font
	text string
}

// A textLine is runs with a gap between them.
type textLine []run

const runGap = 6

func (l textLine) width() float64 {
	width := float64(runGap * (len(l) - 1))
	for _, r := range l {
		width += r.width(r.text)
	}
	return width
}

// maxLabel bounds the width of any name that comes from the test or the model.
const maxLabel = 300

// typeset fills in a node's lines. A narrow node has its attributes on a line of their own.
func (n *node) typeset(narrow bool) {
	add := func(line *textLine, f font, text string, width float64) {
		if text != "" {
			*line = append(*line, run{f, f.elide(text, width)})
		}
	}
	var head, attributes, quoted textLine
	if n.role == omission {
		add(&head, noteFont, n.label, maxLabel)
	} else {
		if n.name != "" {
			add(&head, nameFont, n.name+":", maxLabel)
		}
		add(&head, labelFont, n.label, maxLabel)
	}
	sourceWidth := 226.0
	if narrow {
		sourceWidth = 173
	}
	if add(&attributes, attributeFont, n.attributes, maxLabel); head.width()+attributes.width() < sourceWidth+30 {
		head, attributes = append(head, attributes...), nil
	}
	if n.line > 0 {
		add(&quoted, font{size: sourceFont.size, mono: true, bold: true, colour: faint}, strconv.Itoa(n.line), maxLabel)
	}
	add(&quoted, sourceFont, n.source, sourceWidth)
	n.lines = nil
	for _, line := range []textLine{head, attributes, quoted} {
		if line != nil {
			n.lines = append(n.lines, line)
		}
	}
	for _, remark := range n.remarks {
		f := remarkFont
		if n.role != ordinary {
			f.colour, f.bold = alarm, true
		}
		n.lines = append(n.lines, textLine{{f, f.elide(remark, maxLabel)}})
	}
}
