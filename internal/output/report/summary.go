package report

// A Summary is an answer in the words of the text format, for a page to lay out.
type Summary struct {
	Outcome   string   `json:"outcome"` // allowed, forbidden, always, violated, ? or -
	Holds     string   `json:"holds"`   // yes, no or ?
	Race      string   `json:"race"`    // yes, no, ? or -
	Ends      string   `json:"ends"`    // yes, no or ?
	Notes     []string `json:"notes"`
	Sentences []string `json:"sentences"`
}

// Summary words a record that is no error.
func (r *Record) Summary(job Job) Summary {
	s := Summary{
		Outcome: r.outcomeWord(), Holds: pick(r.Result.Holds, "yes", "no", "?"), Race: pick(r.Result.Racy, "yes", "no", "?"),
		Ends: pick(r.Result.Terminates, "yes", "no", "?"), Notes: append([]string{}, r.notes()...), Sentences: r.sentences(job),
	}
	if r.IgnoresRaces {
		s.Race = "-"
	}
	return s
}
