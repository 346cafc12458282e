package repair

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/aymanbagabas/go-udiff"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/feature/repair/edit"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
)

var seeds = flag.Int("seeds", 20, "how many random programs each property is tried on")

// A specimen is a random program and what is asked of it.
type specimen struct {
	name, text string
	opts       Options
}

func (c specimen) check(t *testing.T, model check.Model, text string) *outcome.Result {
	t.Helper()
	p, err := frontend.Parse(&source.File{Name: c.name, Text: text}, frontend.Options{})
	if err != nil {
		return nil
	}
	r, err := model.Check(t.Context(), p, outcome.Options{Verdict: true, Termination: true})
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return r
}

// correct judges a version of the program with nothing of this package.
func (c specimen) correct(t *testing.T, text string) bool {
	t.Helper()
	before, after := c.check(t, c.opts.Model, c.text), c.check(t, c.opts.Model, text)
	return after != nil && after.Racy != outcome.Yes &&
		(c.opts.Only == Races || after.Reached != outcome.Yes && after.AssertFails != outcome.Yes) &&
		(after.Terminates != outcome.No || before.Terminates == outcome.No) &&
		!slices.ContainsFunc(after.Flags, func(flag string) bool { return !slices.Contains(before.Flags, flag) })
}

// cycle writes a test that asks for an outcome which no interleaving has: each thread
// passes on to the next by a write that is read, or by a read that misses a write.
func cycle(seed uint64, language string) string {
	dice := rand.New(rand.NewPCG(seed, 7))
	pick := func(words string) string { all := strings.Fields(words); return all[dice.IntN(len(all))] }
	threads := 2 + dice.IntN(4)/3
	reads := make([]bool, threads) // whether the edge into each thread ends in a read
	for i := range reads {
		reads[i] = dice.IntN(2) == 0
	}
	var heads, condition []string
	var rows [3][]string
	text := language + " cycle\n{ v0=0; v1=0; v2=0; }\n"
	for i := range threads {
		access := func(cell int, read bool, register, value int) string {
			if read {
				condition = append(condition, fmt.Sprintf("%d:r%d=%d", i, register, value))
			}
			plain, kind := dice.IntN(5) == 0, map[bool]int{true: 1}[read]
			order := pick("relaxed relaxed " + [...]string{"release", "acquire"}[kind])
			if language == "PTX" {
				qualifiers := map[bool]string{true: "weak", false: order + pick(".cta .gpu")}[plain]
				return fmt.Sprintf([...]string{"st.%[1]s v%[3]d, 1", "ld.%s r%d, v%d"}[kind], qualifiers, register, cell)
			}
			if order = "memory_order_" + order; language == "OPENCL" {
				order += ", memory_scope_" + pick("work_group device")
			}
			forms := [...]string{"atomic_store_explicit(v%[2]d, 1, %[3]s);", "int r%d = atomic_load_explicit(v%d, %s);"}
			if plain {
				forms = [...]string{"*v%[2]d = 1;", "int r%[1]d = *v%[2]d;"}
			}
			return fmt.Sprintf(forms[kind], register, cell, order)
		}
		next, group := (i+1)%threads, dice.IntN(2)
		first, second, between := access(i, reads[i], 0, 1), access(next, !reads[next], 1, 0), ""
		if dice.IntN(4) == 0 {
			between = map[string]string{
				"C": "atomic_thread_fence(memory_order_acquire);", "PTX": "fence.acq_rel.cta",
				"OPENCL": "atomic_work_item_fence(CLK_GLOBAL_MEM_FENCE, memory_order_release, memory_scope_work_group);",
			}[language]
		}
		heads = append(heads, fmt.Sprintf("P%d@cta %d,gpu 0", i, group))
		for j, cell := range []string{first, between, second} {
			rows[j] = append(rows[j], cell)
		}
		if place := map[string]string{"OPENCL": fmt.Sprintf("@wg %d, dev 0", group)}[language]; language != "PTX" {
			text += fmt.Sprintf("P%d%s (atomic_int* v0, atomic_int* v1, atomic_int* v2) {\n%s\n%s\n%s\n}\n", i, place, first, between, second)
		}
	}
	for _, row := range [][]string{heads, rows[0], rows[1], rows[2]} {
		if language == "PTX" {
			text += strings.Join(row, " | ") + " ;\n"
		}
	}
	return text + "exists (" + strings.Join(condition, ` /\ `) + ")\n"
}

// randomKernel writes rounds of reads and writes of shared memory, with some of the barriers that they need.
func randomKernel(seed uint64) string {
	dice := rand.New(rand.NewPCG(seed, 8))
	text := "// lakmus: grid 1, block 2\n__global__ void k(int* out) {\n__shared__ int a[2], b[2];\nint t = threadIdx.x;\n"
	for range 3 + dice.IntN(3) {
		array := string("ab"[dice.IntN(2)])
		statement := []string{array + "[t] = 1;", "out[t] += " + array + "[1 - t];", "if (t == 0) {\n" + array + "[1] = 2;\n}", "__syncthreads();"}
		text += statement[dice.IntN(7)/2] + "\n"
	}
	return text + "}\n"
}

// numbered makes the statements differ, so that a diff cannot mistake one for another.
func numbered(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		if strings.HasSuffix(line, ";") || strings.HasSuffix(line, "{}") {
			lines[i] += fmt.Sprint(" // ", i)
		}
	}
	return strings.Join(lines, "\n")
}

func specimens(t *testing.T, seed uint64) []specimen {
	scoped := []string{"opencl-scoped", "hrf-direct", "hrf-indirect-relaxed", "hrf-opencl"}[seed%4]
	under := func(name string, only Goal) Options { return Options{Model: modelNamed(t, name), Only: only} }
	return []specimen{
		{"c.litmus", cycle(seed, "C"), under([]string{"rc11", "c11"}[seed%2], "")},
		{"opencl.litmus", cycle(seed, "OPENCL"), under(scoped, "")},
		{"ptx.litmus", cycle(seed, "PTX"), under("ptx", "")},
		{"kernel.cu", randomKernel(seed), under("ptx", "")},
		{"random-c.litmus", numbered(randtest.Litmus(seed, randtest.Shape{})), under("rc11", []Goal{Races, ""}[seed%2])},
		{"random-opencl.litmus", numbered(randtest.Litmus(seed, randtest.Shape{OpenCL: true, Accesses: 4})), under(scoped, Races)},
	}
}

var (
	weakerWords = map[string]string{
		"seq_cst": "acq_rel acquire release", "acq_rel": "acquire release", "acquire": "relaxed", "release": "relaxed", "sc": "acq_rel",
		"all_svm_devices": "device", "device": "work_group", "sys": "gpu", "gpu": "cta",
	}
	strengthWord = regexp.MustCompile(`(?:memory_order_|memory_scope_|\.)(\w+)`)
)

// weakenings returns the texts in which one word of a span is a step weaker.
func weakenings(text string, start, end int, keep func(word string) bool) (all []string) {
	for _, at := range strengthWord.FindAllStringSubmatchIndex(text[start:end], -1) {
		from, to := start+at[2], start+at[3]
		for _, weaker := range strings.Fields(weakerWords[text[from:to]]) {
			// PTX's fences that only acquire or release are never offered.
			if !keep(text[from:to]) && (weaker == "acq_rel" || !strings.HasSuffix(text[:from], "fence.")) {
				all = append(all, text[:from]+weaker+text[to:])
			}
		}
	}
	return all
}

func TestRandomRepairsAreValidAndMinimal(t *testing.T) {
	repaired, lessened := 0, 0
	for seed := range uint64(*seeds) {
		for _, c := range specimens(t, seed) {
			r := fix(t, c.name, c.text, c.opts)
			fixed := string(r.Files[0].After)
			if !r.Fixed {
				if !strings.HasPrefix(c.name, "random") {
					t.Errorf("seed %d: %s\n%s", seed, r.Reason, c.text)
				}
				continue
			}
			if !c.correct(t, fixed) {
				t.Fatalf("seed %d: this is no repair under %s:\n%s%s", seed, r.Model, c.text, r.Diff())
			}
			diverged := slices.Contains(c.check(t, c.opts.Model, c.text).Flags, outcome.BarrierDivergence)
			if r.Edits == nil || diverged {
				continue
			}
			repaired++
			// Undo each run of changed lines, and weaken each word that is new in it.
			for _, undo := range udiff.Lines(fixed, c.text) {
				old := func(word string) bool { return strings.Contains(undo.New, word) }
				for _, less := range append(weakenings(fixed, undo.Start, undo.End, old), fixed[:undo.Start]+undo.New+fixed[undo.End:]) {
					if lessened++; c.correct(t, less) && !weakensOriginal(c.text, less) {
						t.Fatalf("seed %d: under %s, less would do:\n%s%s%s", seed, r.Model, c.text, r.Diff(), udiff.Unified("repair", "less", fixed, less))
					}
				}
			}
		}
	}
	if t.Logf("%d repairs, %d lesser versions", repaired, lessened); repaired < 2**seeds {
		t.Errorf("only %d programs needed a repair", repaired)
	}
}

// weakensOriginal is true where a step down from acq_rel or seq_cst has lost the side that the original had.
func weakensOriginal(original, text string) bool {
	for _, e := range udiff.Lines(original, text) {
		for _, side := range []string{"acquire", "release"} {
			strong := strings.Count(e.New, side) + strings.Count(e.New, "acq_rel") + strings.Count(e.New, "seq_cst") + strings.Count(e.New, ".sc.")
			if strong < strings.Count(original[e.Start:e.End], side) {
				return true
			}
		}
	}
	return false
}

func TestRandomWeakeningsAreValidAndMinimal(t *testing.T) {
	strongest := strings.NewReplacer("relaxed", "seq_cst", "acquire", "seq_cst", "release", "seq_cst", "work_group", "device")
	weakened := 0
	for seed := range uint64(*seeds) {
		for _, c := range specimens(t, seed)[:2] {
			c.text = string(fix(t, c.name, strongest.Replace(c.text), c.opts).Files[0].After)
			c.opts.Weaken = true
			r := fix(t, c.name, c.text, c.opts)
			weak := string(r.Files[0].After)
			if !r.Fixed || !c.correct(t, weak) {
				t.Fatalf("seed %d: this is not correct under %s: %s\n%s%s", seed, r.Model, r.Reason, c.text, r.Diff())
			}
			weakened += min(len(r.Edits), 1)
			for _, less := range weakenings(weak, 0, len(weak), func(string) bool { return false }) {
				if c.correct(t, less) {
					t.Fatalf("seed %d: under %s, less would do:\n%s%s", seed, r.Model, weak, udiff.Unified("weakened", "less", weak, less))
				}
			}
		}
	}
	if weakened < *seeds/2 {
		t.Errorf("only %d programs were weakened", weakened)
	}
}

// The boxes leave most candidates unchecked. Here all that cost less than the repair are
// checked, where they are few enough.
func TestNoCheaperCandidateIsCorrect(t *testing.T) {
	const few = 400
	proved := 0
	for seed := range uint64(*seeds) {
		for _, c := range specimens(t, seed)[:4] {
			j, err := newJudge(t.Context(), &source.File{Name: c.name, Text: c.text}, c.opts)
			if err != nil {
				t.Fatal(err)
			}
			m := &mender{judge: j, editable: j.files, knowsHangs: true}
			if err := m.survey(t.Context(), nil); err != nil {
				t.Fatal(err)
			}
			q := m.newQuest(m.forbids)
			best, err := q.solve(t.Context(), edit.MakeAtomic)
			if best == nil || err != nil {
				t.Fatalf("seed %d: no repair, error %v\n%s", seed, err, c.text)
			}
			cheaper := q.cheaperThan(q.cost(best), few)
			if len(cheaper) == 0 || len(cheaper) > few {
				continue
			}
			proved++
			for _, other := range cheaper {
				if text, _ := edit.Apply(j.files[0], q.pieces(other)); c.correct(t, text) {
					chosen, _ := edit.Apply(j.files[0], q.pieces(best))
					t.Fatalf("seed %d: under %s, this is cheaper:\n%s%s", seed, j.model.Name(), c.text, udiff.Unified("repair", "cheaper", chosen, text))
				}
			}
		}
	}
	if t.Logf("%d repairs are the cheapest", proved); proved < *seeds/2 {
		t.Errorf("only %d repairs had few enough rivals", proved)
	}
}

// cheaperThan lists the candidates below a cost, and stops once they are more than limit.
func (q *quest) cheaperThan(cost edit.Cost, limit int) (all []candidate) {
	c := q.asWritten()
	var vary func(site int)
	vary = func(site int) {
		switch {
		case q.cost(c) >= cost || len(all) > limit:
		case site == len(c):
			all = append(all, slices.Clone(c))
		default:
			for setting := range q.sites[site].Settings {
				c[site] = uint8(setting)
				vary(site + 1)
			}
			c[site] = uint8(q.sites[site].Written)
		}
	}
	vary(0)
	return all
}
