package sat

// A store keeps all clauses in one slice, so that a visit to a clause is one miss
// of the cache, and the garbage collector has nothing to follow.
type store struct {
	words []Lit
	count int
}

// A ref is where a clause starts in the store.
type ref int32

const noClause ref = 0

// The words before a clause's literals.
const (
	sizeWord = iota
	glueWord // the decision levels that it joined when it was learned; 0 if it was given
	noteWord // the deletions that it has yet to outlive, or doomed
	header
)

func (st *store) add(clause []Lit, glue int) ref {
	c := ref(len(st.words))
	st.words = append(append(st.words, Lit(len(clause)), Lit(glue), 1), clause...)
	st.count++
	return c
}

func (st *store) lits(c ref) []Lit { return st.words[c+header:][:st.words[c+sizeWord]] }
func (st *store) glue(c ref) int   { return int(st.words[c+glueWord]) }

// all yields the clauses, oldest first.
func (st *store) all(yield func(ref) bool) {
	for c := ref(1); int(c) < len(st.words) && yield(c); {
		c += header + ref(st.words[c+sizeWord])
	}
}
