package cxx_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// preamble is what generated programs share. A program's result is a hash of all that it records, types included.
var preamble = func() string {
	var text strings.Builder
	text.WriteString(`#include <utility>
__device__ unsigned long long hash;
__device__ void mix(unsigned long long x) { hash = (hash ^ x) * 1099511628211ull + (hash >> 40); }
enum Narrow { N0, N1 = 100 };
enum Unsigned { U0, U1 = 0xffffffff };
enum Wide { W0 = -1, W1 = 1ll << 40 };
enum Fixed : short { F0 = -3, F1 };
union Real { double d; unsigned long long bits; };
__device__ unsigned long long bitsOf(double x) { Real r = {x}; return x != x ? 1 : r.bits; }
template <class E> __device__ void record(E x) { mix(sizeof x); mix(x); }
template <class T> __device__ T nonZero(T x) { return x == 0 || x == T(-1) ? T(3) : x; }
__device__ double bounded(double x) { return x > 0 && x < 100 ? x : 7.5; }
`)
	for i, t := range scalarTypes {
		value := "x"
		if isReal(t) {
			value = "bitsOf(x)"
		}
		fmt.Fprintf(&text, "__device__ void record(%s x) { mix(%d); mix(%s); }\n", t, i, value)
	}
	return text.String()
}()

var (
	integerTypes = strings.Split("bool,char,signed char,unsigned char,short,unsigned short,int,unsigned,long,unsigned long,long long,unsigned long long", ",")
	scalarTypes  = append([]string{"float", "double"}, integerTypes...)
	literals     = strings.Fields(`0 1 2 7 -1 -128 255 'a' true 65535 32768 2147483647 2147483648 0x80000000 4294967295u 1l 3ul 5ll 0xffffffffffffffff
		N1 U1 W0 W1 F0 017 0b101 sizeof(int)`)
)

func isReal(t string) bool { return t == "float" || t == "double" }

// A generator writes programs that are C++ with no undefined behaviour, but for signed overflow.
type generator struct {
	*rand.Rand
	text            strings.Builder
	integers, reals []string
}

// generate returns the declarations of a program, with a function run() among them. One about
// overloads may be ill-formed: its call may be ambiguous, or have no function.
func generate(seed uint64) (text string, wellFormed bool) {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 12))}
	kinds := []func(){g.arithmetic, g.arithmetic, g.layouts, g.copies, g.overloads, g.overloads}
	kind := int(seed) % len(kinds)
	kinds[kind]()
	return g.text.String(), kind < 4
}

func (g *generator) line(format string, args ...any) { fmt.Fprintf(&g.text, format+"\n", args...) }

func (g *generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g *generator) word(choices string) string { return g.pick(strings.Fields(choices)...) }

func (g *generator) integer(depth int) string {
	if depth == 0 {
		return g.pick(g.pick(literals...), g.pick(g.integers...), g.pick(g.integers...))
	}
	a, b := g.integer(depth-1), g.integer(g.IntN(depth))
	switch g.IntN(9) {
	case 0:
		return fmt.Sprintf("(%s %s)", g.word("- ~ ! +"), a)
	case 1:
		return fmt.Sprintf("(%s %s nonZero(+ %s))", a, g.word("/ %"), b)
	case 2:
		return fmt.Sprintf("(%s %s (%s & 31))", a, g.word("<< >>"), b)
	case 3:
		return fmt.Sprintf("(%s ? %s : %s)", g.number(depth-1), a, b)
	case 4:
		return fmt.Sprintf("((%s)%s)", g.pick(integerTypes...), g.pick(a, "bounded("+g.real(depth-1)+")"))
	case 5:
		return fmt.Sprintf("(%s %s %s)", g.number(depth-1), g.word("< <= > >= == != && ||"), b)
	}
	return fmt.Sprintf("(%s %s %s)", a, g.word("+ - * & | ^"), b)
}

func (g *generator) real(depth int) string {
	switch {
	case depth == 0:
		return g.pick(g.word("0.1f 0.1 1e10f 3. 1e-30f"), g.pick(g.reals...))
	case g.IntN(4) == 0:
		return fmt.Sprintf("(%s(%s))", g.word("(float) +double -double"), g.number(depth-1))
	}
	return fmt.Sprintf("(%s %s %s)", g.number(depth-1), g.word("+ - * /"), g.real(g.IntN(depth)))
}

func (g *generator) number(depth int) string {
	if g.IntN(4) == 0 {
		return g.real(depth)
	}
	return g.integer(depth)
}

func (g *generator) arithmetic() {
	g.line("template <class T, class U> __device__ T& update(T& x, U by) { if (by > x) return x -= by; x = ~+x; return x; }")
	g.line("__device__ void run() {")
	g.integers, g.reals = []string{"cells[0]", "cells[2]"}, []string{"f", "d"}
	g.line("float f = 1.5f; double d = -0.3; %s cells[4] = {1};", g.pick(integerTypes[1:]...))
	for i := range 5 {
		g.line("%s v%d = %s;", g.pick(integerTypes...), i, g.integer(1))
		g.integers = append(g.integers, fmt.Sprint("v", i))
	}
	g.statements(8, 2, false)
	for _, name := range append(g.integers, g.reals...) {
		g.line("record(%s);", name)
	}
	g.line("}")
}

func (g *generator) statements(n, depth int, inLoop bool) {
	block := func(head string, inLoop bool) {
		g.line("%s {", head)
		g.statements(1+g.IntN(3), depth-1, inLoop)
		g.line("}")
	}
	for range n {
		target := g.pick(g.pick(g.integers...), g.pick(g.integers...), "cells["+g.integer(1)+" & 3]")
		switch choice := g.IntN(11); {
		case choice == 0 && depth > 0:
			block("if ("+g.number(2)+")", inLoop)
			block("else", inLoop)
		case choice == 1 && depth > 0:
			block(fmt.Sprintf("for (int i = 0; i < 3 && (i < 1 || %s); i++)", g.number(1)), true)
		case choice == 2 && depth > 0:
			g.line("switch (%s & 3) {", g.integer(1))
			for _, i := range g.Perm(4)[:3] {
				block([]string{"case 0:", "case 1:", "case 2:", "default:"}[i], inLoop)
				g.line("%s", g.pick("", "break;"))
			}
			g.line("}")
		case choice == 3 && inLoop:
			g.line("if (%s) %s;", g.integer(1), g.word("break continue"))
		case choice == 4:
			g.line("%s %s= %s;", g.pick(g.reals...), g.pick("", "+", "*", "-"), g.number(2))
		case choice == 5:
			g.line("{ auto&& r = %s; auto by = %s; record(update(r, by)); }", target, g.integer(1))
		case choice == 6:
			g.line("{ auto* p = &%s; [&, by = %s] { *p ^= by; }(); }", target, g.integer(1))
		case choice <= 8:
			g.line("%s %s= %s;", target, g.pick("", "+", "-", "*", "&", "|", "^"), g.integer(3))
		default:
			g.line("record(%s);", g.number(3))
			g.line("mix(sizeof(%s));", g.number(2))
		}
	}
}

func (g *generator) layouts() {
	types := append([]string{"int*", "Narrow", "Wide", "Fixed"}, scalarTypes...)
	var probes []string
	for i := range 4 {
		name := fmt.Sprint("S", i)
		g.line("%s %s %s {", g.word("struct struct union"), g.pick("", "", "alignas(32)"), name)
		for j := range g.IntN(5) {
			g.line("%s %s m%d%s;", g.pick("", "", "", "alignas(32)"), g.pick(types...), j, g.pick("", "", "[3]", "[2][5]"))
			probes = append(probes, fmt.Sprintf("{ %s s; mix((char*)&s.m%d - (char*)&s); }", name, j))
		}
		g.line("};")
		types = append(types, name, name, name)
		probes = append(probes, fmt.Sprintf("mix(sizeof(%s)); mix(alignof(%[1]s));", name))
	}
	g.line("__device__ void run() {\n%s\n}", strings.Join(probes, "\n"))
}

func (g *generator) overloads() {
	g.line("struct A {}; struct B : A {}; struct C : B {};")
	g.line("struct From { __device__ From(long) {} }; struct To { __device__ operator short() const { return 1; } };")
	family := [][2]string{
		{"bool,char,short,int,unsigned,long,unsigned long long,float,double,const int&,int&&,long&&,From,Narrow,T,T&,const T&", "i,c,s,ci,1,1u,1l,'a',1.f,1.0,N1,U1,W1,F0,true,To{},{1}"},
		{"int&,const int&,int&&,const int&&,volatile int&,const volatile int&,const long&,T&,const T&,T&&", "i,ci,vi,1,s,std::move(i),std::move(ci),i++,++i,(0?i:ci),(0?i:1)"},
		{"int*,const int*,void*,const void*,bool,long,A*,B*,const B*,T*,const T*,T,T**", "&i,&ci,list,0,nullptr,&x,(B*)&x,&cx,&p,p"},
		{"A,A&,const A&,B,B&,const B&,B&&,const C&,C&&,T,T&,const T&,T&&", "x,cx,C{},B{},(B&)x,std::move(x),std::move(cx)"},
	}[g.IntN(4)]
	params, args := strings.Split(family[0], ","), strings.Split(family[1], ",")
	for i, chosen := range g.Perm(len(params))[:2+g.IntN(3)] {
		head := ""
		if strings.Contains(params[chosen], "T") {
			head = "template <class T>"
		}
		g.line("%s __device__ int f(%s) { return %d; }", head, params[chosen], i)
	}
	g.line("__device__ void run() {")
	g.line("int i = 0, list[2], *p = list; const int ci = 1; volatile int vi = 0; char c = 0; short s = 0; C x; const C cx{};")
	g.line("mix(f(%s));\n}", g.pick(args...))
}

func (g *generator) copies() {
	g.line("struct P { int v; __device__ P(int v = 1) : v(v) { mix(1); }")
	moves := g.IntN(2) == 0 // a class that declares a move has no implicit copy
	ends := g.IntN(4) > 0   // g++ 12 may skip the destructor of a temporary that a trivial assignment copies
	for i, member := range []string{
		"P(const P& o) : v(o.v + 1) { @ }", "P(P&& o) : v(o.v + 2) { @ }", "~P() { @ mix(v); }",
		"P& operator=(const P& o) { @ v = o.v + 3; return *this; }", "P& operator=(P&& o) { @ v = o.v + 4; return *this; }",
	} {
		if copies := strings.Contains(member, "const"); copies && (moves || i > 2 && ends) || i == 2 && ends || i != 2 && g.IntN(3) > 0 && (moves || !strings.Contains(member, "&&")) {
			g.line("__device__ %s", strings.Replace(member, "@", fmt.Sprintf("mix(%d);", i+2), 1))
		}
	}
	g.line("};\nstruct Q { P first, rest[2]; };")
	g.line("__device__ P make(int v) { return v; } __device__ P relay(P p) { return p; } __device__ P copy(const P& p) { return p; }")
	g.line("__device__ void run() { P a(2), b{3}; Q q;")
	var object func(depth int) string
	object = func(depth int) string {
		if depth == 0 {
			return g.word("a b P(4) P{} make(5) std::move(a) q.first Q{}.first")
		}
		return fmt.Sprintf(g.pick("relay(%s)", "copy(%s)", "P(%s)", "(b = %s)", "(mix(0), %s)", "static_cast<P>(%s)", "%s"), object(depth-1))
	}
	for range 3 {
		g.line(g.pick("{ P p = %s; mix(p.v); }", "{ const P& p = P(%s); mix(9); }", "mix(%s.v);", "a = %s;", "{ Q r = {%s}; q = r; }",
			"{ Q r{7, {%s}}, s = std::move(r); }", "{ auto l = [p = %s] { return p.v; }; mix(l()); }"), object(g.IntN(3)))
	}
	g.line("mix(a.v + 16 * b.v); }")
}
