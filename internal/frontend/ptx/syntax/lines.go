package syntax

// A lineTable follows the .loc directives of a function.
type lineTable struct {
	current *Loc
	// latest has the last .loc of each place, which is the one that inlined_at means.
	latest map[[3]int]*Loc
}

func (t *lineTable) read(s *scanner) {
	s.next()
	at := place(s)
	loc := &Loc{File: at[0], Line: at[1], Column: at[2]}
	for s.accept(",") {
		switch {
		case s.accept("function_name"):
			loc.Function = s.next()
			displacement(s)
		case s.accept("inlined_at"):
			call := place(s)
			if loc.InlinedAt = t.latest[call]; loc.InlinedAt == nil {
				loc.InlinedAt = &Loc{File: call[0], Line: call[1], Column: call[2]}
			}
		default:
			s.expected("function_name or inlined_at")
		}
	}
	if t.latest == nil {
		t.latest = map[[3]int]*Loc{}
	}
	t.latest[at] = loc
	// Line 0 marks code that belongs to no one line. The line before it is the best guess.
	if loc.Line != 0 {
		t.current = loc
	}
}

func place(s *scanner) [3]int { return [3]int{int(s.count()), int(s.count()), int(s.count())} }

// FirstLoc returns where a function starts in its source, or nil, without parsing its body.
func (f *Function) FirstLoc() *Loc {
	if !f.Defined() {
		return nil
	}
	var t lineTable
	for s := newScanner(f.text); s.kind != end && t.current == nil; {
		if s.token == ".loc" {
			t.read(s)
		} else {
			s.next()
		}
	}
	loc := t.current
	for loc != nil && loc.InlinedAt != nil {
		loc = loc.InlinedAt
	}
	return loc
}
