package randtest

import (
	"fmt"
	"strings"
)

// Contention returns an OPENCL test in which three or four threads update one counter,
// and act on what they read, as in a lock or a barrier. Most of them run the same code.
func Contention(seed uint64) string {
	d := newDice(seed, 3)
	threads, usual := 3+d.IntN(2), d.word("device device device all_svm_devices work_group")
	how := func(orders string) func() string {
		return func() string {
			scope := usual
			if d.oneIn(12) {
				scope = "work_group"
			}
			return fmt.Sprintf("memory_order_%s, memory_scope_%s", d.word(orders), scope)
		}
	}
	updating := how("relaxed acquire release acq_rel acq_rel acq_rel seq_cst")
	storing, loading := how("relaxed release release"), how("relaxed acquire acquire")
	small := func() string { return fmt.Sprint(d.IntN(threads)) }
	update := func() string {
		return d.choose(
			fill(10, "r0 = atomic_fetch_add_explicit(x, 1, %s);", updating),
			fill(2, "r0 = atomic_fetch_%s_explicit(x, %s, %s);", d.words("add sub xor or"), small, updating),
			fill(1, "r0 = atomic_exchange_explicit(x, %s, %s);", small, updating),
			fill(1, "e = %s; r0 = atomic_compare_exchange_strong_explicit(x, &e, 1, memory_order_acq_rel, memory_order_relaxed, memory_scope_device);", small),
		)
	}
	access := func() string {
		return d.choose(
			fill(3, "*z = %s;", d.words("1 r0 r1+1")),
			fill(2, "r1 = *z;"),
			fill(2, "atomic_store_explicit(y, %s, %s);", d.words("1 r0+1"), storing),
			fill(2, "r1 = atomic_load_explicit(%s, %s);", d.words("x y"), loading),
		)
	}
	step := func() string {
		return d.choose(
			form{3, access},
			fill(3, "if (r0 == %s) { %s }", small, access),
			fill(1, "if (r0 < %s) { %s }", small, update),
			fill(1, "while (atomic_load_explicit(y, %s) != r0) {} %s atomic_store_explicit(y, r0+1, %s);", loading, access, storing),
		)
	}
	body := func() string {
		return d.choose(fill(2, "%s\n%s", update, step), fill(1, "%s\n%s\n%s", access, update, step), fill(1, "%s\n%s\n%s", update, step, step))
	}

	var text strings.Builder
	fmt.Fprintf(&text, "OPENCL contention-%d\n{ [x] = %s; }\n", seed, d.word("0 0 0 1"))
	common, perGroup := body(), 1+d.IntN(3)
	for t := range threads {
		code := common
		if d.oneIn(6) {
			code = body()
		}
		fmt.Fprintf(&text, "P%d@wg %d, dev 0 (atomic_int* x, atomic_int* y, int* z) {\nint r0 = 0; int r1 = 0; int e = 0;\n%s\n}\n", t, t/perGroup, code)
	}
	return text.String() + d.choose(
		fill(2, "exists (x=%s /\\ z=%s)\n", small, small),
		fill(1, "exists (y=%s)\n", small),
		fill(2, "exists (0:r0=%s /\\ 1:r1=%s)\n", small, small),
	)
}
