package family

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// A Program is one member of a family. It has no race, and its condition asks
// whether an outcome exists that a correct run never has, but for lastzero's.
type Program struct {
	Name string

	threads   [][]string // lines of C
	condition string
	groupSize int // 0 for a program without work-groups
	fault     edit
}

// An edit replaces the first occurrence of some text in a thread.
type edit struct {
	thread   int
	from, to string
}

// Weakened returns p with one operation made too weak, so that it races or its outcome exists.
func (p Program) Weakened() Program {
	code := strings.Join(p.threads[p.fault.thread], "\n")
	p.threads = slices.Clone(p.threads)
	p.threads[p.fault.thread] = strings.Split(strings.Replace(code, p.fault.from, p.fault.to, 1), "\n")
	p.Name += "-weakened"
	return p
}

// Scoped tells whether p has work-groups. It is then in the OPENCL dialect, and has no pthreads form.
func (p Program) Scoped() bool { return p.groupSize > 0 }

// Litmus returns p as a litmus test.
func (p Program) Litmus() string {
	dialect, space := "C", ""
	if p.Scoped() {
		dialect, space = "OPENCL", "global "
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%s %s\n{ }\n", dialect, p.Name)
	for i, code := range p.threads {
		place := ""
		if p.Scoped() {
			place = fmt.Sprintf("@wg %d, dev 0", i/p.groupSize)
		}
		var parameters []string
		for _, name := range locations(code) {
			parameters = append(parameters, space+typeOf(name)+"* "+name)
		}
		fmt.Fprintf(&text, "P%d%s (%s) %s", i, place, strings.Join(parameters, ", "), block(code))
	}
	fmt.Fprintf(&text, "exists (%s)\n", p.condition)
	return text.String()
}

// Pthreads returns p as a C program, without its condition.
func (p Program) Pthreads() string {
	var text strings.Builder
	text.WriteString("#include <pthread.h>\n#include <stdatomic.h>\n")
	for _, name := range locations(slices.Concat(p.threads...)) {
		fmt.Fprintf(&text, "%s %s_;\n#define %[2]s (&%[2]s_)\n", typeOf(name), name)
	}
	main := []string{fmt.Sprintf("pthread_t t[%d];", len(p.threads))}
	for i, code := range p.threads {
		fmt.Fprintf(&text, "void *p%d(void *arg) %s", i, block(code, "return 0;"))
		main = append(main, fmt.Sprintf("pthread_create(&t[%d], 0, p%[1]d, 0);", i))
	}
	text.WriteString("int main() " + block(main, "return 0;"))
	return text.String()
}

// Symmetric is Pthreads for GenMC, whose symmetry reduction must be told which threads are equal.
func (p Program) Symmetric() string {
	text, _, _ := strings.Cut(p.Pthreads(), "int main()")
	main := []string{"__VERIFIER_thread_t t;"}
	first := 0
	for i, code := range p.threads {
		if i > 0 && slices.Equal(code, p.threads[first]) {
			main = append(main, fmt.Sprintf("t = __VERIFIER_spawn_symmetric(p%d, 0, t);", first))
		} else {
			first, main = i, append(main, fmt.Sprintf("t = __VERIFIER_spawn(p%d, 0);", i))
		}
	}
	return "#include <genmc.h>\n" + text + "int main() " + block(main, "return 0;")
}

func block(code []string, more ...string) string {
	return "{\n  " + strings.Join(slices.Concat(code, more), "\n  ") + "\n}\n"
}

// locations returns the sorted names of the memory that some code uses.
func locations(code []string) []string {
	words := strings.FieldsFunc(strings.Join(code, " "), func(c rune) bool {
		return c != '_' && !unicode.IsLetter(c) && !unicode.IsDigit(c)
	})
	names := slices.DeleteFunc(words, func(word string) bool {
		letters := strings.TrimRight(word, "0123456789")
		return letters != "x" && letters != "d"
	})
	slices.Sort(names)
	return slices.Compact(names)
}

func typeOf(location string) string {
	if location[0] == 'x' {
		return "atomic_int"
	}
	return "int"
}
