package sat

import (
	"cmp"
	"slices"
)

// Most learned clauses are never used again, and each slows propagation. So from
// time to time the worst of those that no conflict has used lately is deleted.
// The intervals grow, which keeps the search complete.

type deletion struct {
	last   uint64 // the conflicts at the last one
	rounds uint64
}

const (
	firstDeletion, deletionStep = 2000, 300
	keptGlue                    = 2 // such a clause is kept while there is room
	goodGlue                    = 6 // such a clause is given longer
	doomed                      = -1
)

func (s *Solver) noteUse(c ref) {
	if glue := s.clauses.glue(c); glue > goodGlue {
		s.clauses.words[c+noteWord] = 1
	} else if glue > 0 {
		s.clauses.words[c+noteWord] = 2
	}
}

func (s *Solver) deletionDue() bool {
	d := &s.deletion
	return !s.Techniques.NoDeletion && s.Conflicts-d.last >= firstDeletion+deletionStep*d.rounds
}

// deleteClauses must be called at level 0, with all propagated. With pressed set, it spares no clause for its merits.
func (s *Solver) deleteClauses(pressed bool) {
	s.deletion = deletion{s.Conflicts, s.deletion.rounds + 1}
	st := &s.clauses
	var idle []ref
	for c := range st.all {
		switch note := &st.words[c+noteWord]; {
		case st.glue(c) == 0:
		case pressed || *note == 0 && st.glue(c) > keptGlue:
			idle = append(idle, c)
		case *note > 0:
			*note--
		}
	}
	slices.SortFunc(idle, func(a, b ref) int {
		return cmp.Or(st.glue(b)-st.glue(a), len(st.lits(b))-len(st.lits(a)), int(a-b))
	})
	for _, c := range idle[:len(idle)*3/4] {
		st.words[c+noteWord] = doomed
	}
	s.compact()
}

// compact drops the doomed clauses, those that are true for good, and the literals that are false for good.
func (s *Solver) compact() {
	old := s.clauses
	s.clauses = store{words: old.words[:1]} // it never overtakes the reading
	for l := range s.watches {
		s.watches[l] = s.watches[l][:0]
	}
	for c := ref(1); int(c) < len(old.words); {
		lits, glue, note := old.lits(c), old.glue(c), old.words[c+noteWord]
		c += header + ref(len(lits))
		if note == doomed || slices.ContainsFunc(lits, func(l Lit) bool { return s.values[l] == yes }) {
			continue
		}
		moved := s.clauses.add(slices.DeleteFunc(lits, func(l Lit) bool { return s.values[l] == no }), glue)
		s.clauses.words[moved+noteWord] = note
		s.watch(moved)
	}
}
