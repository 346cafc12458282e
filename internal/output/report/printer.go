package report

import "bufio"

// A Format is a way to print records.
type Format string

// The formats.
const (
	Text  Format = "text"
	JSON  Format = "json"
	Herd  Format = "herd"
	SARIF Format = "sarif" // package sarif prints it
)

// A Job is what a Printer knows before the first record comes, so that it can lay
// out a table and still print each row at once.
type Job struct {
	Files  []string `json:"-"`
	Models []string // empty where they depend on the file
	// Several says that a file may have more than one record.
	Several bool

	Verdict, Count, Termination bool
}

// A Printer prints the records of a job. Errors stay with the writer, whose Flush reports them.
type Printer interface {
	// Print prints all the records of the next file.
	Print(records []*Record)
	// Close prints what follows the last file.
	Close()
}

// NewPrinter returns the printer of a format.
func NewPrinter(w *bufio.Writer, format Format, job Job) Printer {
	switch format {
	case JSON:
		return each(func(r *Record) { r.printJSON(w, job) })
	case Herd:
		return each(func(r *Record) { r.printHerd(w) })
	}
	return newTextPrinter(w, job)
}

// each is a Printer whose records stand alone.
type each func(*Record)

func (one each) Print(records []*Record) {
	for _, r := range records {
		one(r)
	}
}

func (each) Close() {}
