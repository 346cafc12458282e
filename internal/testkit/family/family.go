// Package family makes benchmark programs of any size: as litmus tests and, for
// checkers that read C, with pthreads. Locations named x… are atomic, d… plain.
package family

import (
	"fmt"
	"slices"
	"strings"
)

// A Family has a program for every size from 2 up.
type Family struct {
	Name  string
	build func(n int) Program
}

// All returns the families.
func All() []Family {
	return []Family{
		{"sb", storeBuffering}, {"ainc", increments}, {"writers", writers}, {"lastzero", lastZero},
		{"chain", chain}, {"ticket", ticket}, {"gpu-ticket", gpuTicket}, {"gpu-barrier", gpuBarrier},
	}
}

// Member returns the family's program of size n.
func (f Family) Member(n int) Program {
	p := f.build(n)
	p.Name = fmt.Sprintf("%s-%d", f.Name, n)
	return p
}

// Make returns the program of size n in the family of that name, which must exist.
func Make(name string, n int) Program {
	all := All()
	return all[slices.IndexFunc(all, func(f Family) bool { return f.Name == name })].Member(n)
}

func atomic(i int) string { return fmt.Sprint("x", i) }

// An order may be followed by a scope, as in "acquire"+device.
const (
	device    = ", memory_scope_device"
	workGroup = ", memory_scope_work_group"
)

func load(location int, order string) string {
	return fmt.Sprintf("atomic_load_explicit(%s, memory_order_%s)", atomic(location), order)
}

func store(location int, value any, order string) string {
	return fmt.Sprintf("atomic_store_explicit(%s, %v, memory_order_%s);", atomic(location), value, order)
}

func increment(location int, order string) string {
	return fmt.Sprintf("atomic_fetch_add_explicit(%s, 1, memory_order_%s)", atomic(location), order)
}

func let(register int, value string) string { return fmt.Sprintf("int r%d = %s;", register, value) }

func spin(location int, order, until string) string {
	return fmt.Sprintf("while (%s != %s) {}", load(location, order), until)
}

func each[T any](n int, one func(i int) T) []T {
	all := make([]T, n)
	for i := range all {
		all[i] = one(i)
	}
	return all
}

func readZero(threads int, operator string) string {
	return strings.Join(each(threads, func(i int) string { return fmt.Sprint(i, ":r0=0") }), operator)
}

// storeBuffering is a ring of SC threads that each write one flag and read the
// next. It has 2^n - 1 executions.
func storeBuffering(n int) Program {
	return Program{
		threads: each(n, func(i int) []string {
			return []string{store(i, 1, "seq_cst"), let(0, load((i+1)%n, "seq_cst"))}
		}),
		condition: readZero(n, ` /\ `),
		fault:     edit{n / 2, "seq_cst", "release"},
	}
}

// increments has n relaxed increments of one counter, in n! executions.
func increments(n int) Program {
	bump := let(0, increment(0, "relaxed"))
	return Program{
		threads:   slices.Repeat([][]string{{bump}}, n),
		condition: fmt.Sprint("x0=", n-1),
		fault:     edit{n / 2, bump, let(0, load(0, "relaxed")) + " " + store(0, "r0 + 1", "relaxed")},
	}
}

// writers has n stores to one location, and a thread that loads it twice, in
// n! (n+1)(n+2)/2 executions.
func writers(n int) Program {
	read := load(0, "acquire")
	threads := each(n, func(i int) []string { return []string{store(0, i+1, "release")} })
	return Program{
		threads:   append(threads, []string{let(0, read), let(1, read)}),
		condition: fmt.Sprintf(`%d:r0=1 /\ %[1]d:r1=0`, n),
		fault:     edit{n, let(1, read), let(1, "*(int*)x0")},
	}
}

// lastZero has n threads that each write a cell's value plus one to the next cell,
// and one that looks for a zero from the far end.
func lastZero(n int) Program {
	search := append([]string{let(0, load(n, "acquire"))},
		each(n, func(i int) string { return "if (r0 != 0) { r0 = " + load(n-1-i, "acquire") + ";" })...)
	copiers := each(n, func(i int) []string {
		return []string{let(0, load(i, "acquire")), store(i+1, "r0 + 1", "release")}
	})
	return Program{
		threads:   append([][]string{append(search, strings.Repeat("}", n))}, copiers...),
		condition: "0:r0=1",
		fault:     edit{1, store(1, "r0 + 1", "release"), "*(int*)x1 = r0 + 1;"},
	}
}

// chain hands plain data from the first of n threads to the last, flag by flag.
func chain(n int) Program {
	return Program{
		threads: each(n, func(i int) []string {
			pass := store(i, 1, "release")
			switch i {
			case 0:
				return []string{"*d0 = 1;", pass}
			case n - 1:
				pass = "r1 = *d0;"
			}
			return []string{let(0, load(i-1, "acquire")), let(1, "-1"), "if (r0 == 1) { " + pass + " }"}
		}),
		condition: fmt.Sprint(n-1, ":r1=0"),
		fault:     edit{n / 2, "acquire", "relaxed"},
	}
}

// ticket has n threads that add to a plain counter under a ticket lock, in n! executions.
func ticket(n int) Program { return ticketLock(n, "", edit{n / 2, "release", "relaxed"}) }

// gpuTicket is that lock at device scope, in work-groups of two.
func gpuTicket(n int) Program {
	p := ticketLock(n, device, edit{n / 2, "release" + device, "relaxed" + device})
	if n > 2 {
		p.fault.to = "release" + workGroup
	}
	p.groupSize = 2
	return p
}

func ticketLock(n int, scope string, fault edit) Program {
	body := []string{
		let(0, increment(0, "relaxed"+scope)), spin(1, "acquire"+scope, "r0"),
		let(1, "*d0"), "*d0 = r1 + 1;", store(1, "r0 + 1", "release"+scope),
	}
	return Program{threads: slices.Repeat([][]string{body}, n), condition: fmt.Sprintf("~(d0=%d)", n), fault: fault}
}

// gpuBarrier is a barrier over n work-groups of two, for which each group's first
// work-item waits. Every work-item writes a cell before it, and reads one of the
// next group's after it.
func gpuBarrier(n int) Program {
	const barrier = "barrier(CLK_GLOBAL_MEM_FENCE);"
	wait := []string{
		let(1, increment(0, "acq_rel"+device)),
		fmt.Sprintf("if (r1 == %d) { %s }", n-1, store(1, 1, "release"+device)),
		spin(1, "acquire"+device, "1"),
	}
	return Program{
		threads: each(2*n, func(i int) []string {
			code := []string{fmt.Sprintf("*d%d = 1;", i), barrier}
			if i%2 == 0 {
				code = append(code, wait...)
			}
			return append(code, barrier, let(0, fmt.Sprint("*d", (i+2)%(2*n))))
		}),
		condition: readZero(2*n, ` \/ `),
		groupSize: 2,
		fault:     edit{n / 2 * 2, "acquire" + device, "acquire" + workGroup},
	}
}
