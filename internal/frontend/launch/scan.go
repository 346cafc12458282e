package launch

import (
	"strings"

	"github.com/lakmus-project/lakmus/internal/source"
)

// ScanComments finds the comments of a file that no reader of ours has preprocessed, such as PTX, or
// C++ that only a compiler understands. Of the conditionals it knows only #if 0. It returns none for
// a file that cannot have a directive.
func ScanComments(file *source.File) (comments []source.Span) {
	text := file.Text
	if !strings.Contains(text, "mus") && !strings.Contains(text, "MUS") {
		return nil
	}
	upTo := func(from int, closing string) int {
		if n := strings.Index(text[from:], closing); n >= 0 {
			return from + n
		}
		return len(text)
	}
	skipped := 0 // how many conditionals deep the text lies within an #if 0
	for i := 0; i < len(text); i++ {
		switch rest := text[i:]; {
		case strings.HasPrefix(rest, "//"), strings.HasPrefix(rest, "/*"):
			closing := map[byte]string{'/': "\n", '*': "*/"}[rest[1]]
			end := upTo(i+2, closing)
			if skipped == 0 {
				comments = append(comments, file.Span(i+2, end))
			}
			i = end + len(closing) - 1
		case strings.HasPrefix(rest, `R"`):
			open := upTo(i, "(")
			i = upTo(open, ")"+text[i+2:open]+`"`) + open - i - 1
		case rest[0] == '"', rest[0] == '\'' && (i == 0 || !isWordByte(text[i-1])):
			for i++; i < len(text) && text[i] != rest[0] && text[i] != '\n'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
		case rest[0] == '#':
			word, operand := leadingWord(text[i+1 : upTo(i, "\n")])
			condition, _ := leadingWord(operand)
			switch {
			case strings.HasPrefix(word, "if") && (skipped > 0 || condition == "0" && !strings.Contains(operand, "|")):
				skipped++
			case word == "endif" && skipped > 0, strings.HasPrefix(word, "el") && skipped == 1:
				skipped--
			}
		}
	}
	return comments
}
