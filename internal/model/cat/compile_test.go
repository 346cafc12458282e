package cat_test

import (
	"io/fs"
	"testing"

	"github.com/lakmus-project/lakmus/internal/model/cat"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/models"
)

func TestCompile(t *testing.T) {
	for _, c := range []struct{ model, want string }{
		{`empty po | rf ; id \ loc & int`, `empty (po | (rf; (id \ (loc & int))))`},
		{`empty po \ rf \ id`, `empty ((po \ rf) \ id)`},
		{`acyclic po* ; rf? ~empty W * ~R`, "acyclic ((po+ | [_]); (rf | [_]))\n~empty (W * (_ \\ R))"},
		{`empty ~po^-1`, `empty ((_ * _) \ po^-1)`},
		{`empty W & _ | {} empty po & ~0`, "empty (W & _)\nempty (po & (_ * _))"},
		{`let a = po; rf let b = po; rf acyclic b | id`, `acyclic (a | id)`},
		{`let a = po let a = rf and b = a acyclic a; b`, `acyclic (rf; po)`},
		{`let f(a, b) = a; b let twice g = fun x -> g(x, x) acyclic twice f po`, `acyclic (po; po)`},
		{`let rec a = po | a; b and b = rf | a acyclic a acyclic b`, "acyclic rec (po | (a; b))\nacyclic rec (rf | a)"},
		{`let rec S = IW | range([S]; rf) empty S`, `empty rec (IW | range(([S]; rf)))`},
		{`let rec a = b and b = c and c = W empty a`, `empty rec b`},
		{`let rec a = po \ (rf \ a) when acyclic a`, `acyclic rec (po \ (rf \ a))`},
		{`acyclic try missing with try po with rf`, `acyclic po`},
		{`if "v" include "missing.cat" else acyclic if not "v" && not "w" then po else missing end`, `acyclic po`},
		{`enum e = 'a || 'b  let f t = match t with 'a -> po || _ -> rf end  forall t in e do acyclic f t end`, "acyclic po\nacyclic rf"},
		{`enum e = 'a || 'b || 'c  empty union(map tag2events (~{'a} \ 'c))`, `empty 'b`},
		{`enum e = 'a || 'b  let rec all S = match S with {} -> 0 || t ++ S -> tag2scope t | all S end  acyclic all e`, `acyclic (scope:a | scope:b)`},
		{`enum e = 'a || 'b  acyclic if 'a in e then if e subset {'a} then id else po else rf`, `acyclic po`},
		{`enum e = 'a || 'b  match 'b with 'a -> let r = po || 'b -> let r = rf end acyclic r`, `acyclic rf`},
		{`procedure p(r) = let po = rf acyclic r | po end call p(id) acyclic po`, "acyclic (id | rf)\nacyclic po"},
		{`undefined_unless empty W as w flag ~acyclic po as c assert empty R as r`,
			"flag w undefined: ~empty W\nflag c: ~acyclic po\nflag failed-assert-r: ~empty R"},
		{"let refuse = F let graph = refuse\nrefuse graph as \"fences\"", "refuse F: fences"},
		{`empty different-values(po-loc; rf)`, `empty ((po-loc; rf) \ same-value)`},
		{`let co = co show missing, po unshow po`, ""},

		{`include "cos.cat" acyclic co`, "order co coherence co0\nacyclic co"},
		{`with S from linearisations(SC, po)`, "order S\nimplicit empty ((po & ((SC * SC) \\ [_])) \\ S)\nimplicit empty (po & [SC])"},
		{`with o from partial-orders(loc, co0)`, "order o partial coherence co0"},
		{`with o from orientations(loc, rf | co0)`, "order o coherence co0\nimplicit empty ((rf & ((loc | loc^-1) \\ [_])) \\ o)"},
		{`with mo from orientations(loc, 0) with S from orientations(sr, 0)`, "order mo coherence\norder S"},
		{`with r from {po} acyclic r`, "acyclic po"},
		{`forall C in classes(int) do acyclic [C]; po end`, "acyclic ([C]; po)"},
		{`forall C in classes-loc(W) do empty C | R end`, "empty ((C | R) & nonempty(C))"},
		{`forall C in classes(int) do ~empty C & R end`, `~empty ((C & R) | (_ \ nonempty(C)))`},
		{`acyclic union(map (fun C -> ([C]; po)+) (classes-loc(W)))`, "acyclic over(([(class(loc) & W)]; po)+)"},

		{`with r from {po, rf} acyclic r acyclic id flag ~empty r as f`, "interpreted\nacyclic id\nflag f: ~empty ?"},
		{`include "cos.cat" acyclic co acyclic po empty map (fun e -> e) W`, "interpreted\nacyclic po"},
		{`forall C in classes(rf) do acyclic po flag ~empty C as f end`, "interpreted\nflag f: ~empty ?"},
		{`let unused = match W with {} -> 0 || e ++ S -> S end acyclic po`, "acyclic po"},
	} {
		t.Run(c.model, func(t *testing.T) {
			if got := summary(compile(t, c.model, config(), cat.Herd)); got != c.want {
				t.Errorf("got\n%s\nwant\n%s", got, c.want)
			}
		})
	}
}

func TestGraphs(t *testing.T) {
	for _, c := range []struct {
		model string
		graph cat.Graph
		split bool
		want  string
	}{
		{`acyclic po`, cat.Herd, false, "acyclic po"},
		{`acyclic po`, cat.Dartagnan, true, "order co coherence co0\nacyclic po"},
		{`acyclic fr`, cat.DartagnanPartial, true, "order co partial coherence co0\nacyclic (rf^-1; co)"},
		{`acyclic sync_fence`, cat.Dartagnan, true, "order co coherence co0\norder sync_fence\nacyclic sync_fence"},
		{`include "cos.cat" acyclic co`, cat.DartagnanPartial, true, "order co coherence co0\nacyclic co"},
		{"graph herd\nacyclic po", cat.Dartagnan, false, "acyclic po"},
		{"Title\ngraph dartagnan\nacyclic co", cat.Herd, true, "order co coherence co0\nacyclic co"},
	} {
		p := compile(t, c.model, config(), c.graph)
		if got := summary(p); got != c.want || p.SplitUpdates != c.split {
			t.Errorf("%s on graph %d: split is %v, and the plan is\n%s", c.model, c.graph, p.SplitUpdates, got)
		}
	}
}

func TestModelForOneGraphFailsOnTheOther(t *testing.T) {
	m, err := load("acyclic co", config())
	if err != nil {
		t.Fatal(err)
	}
	if _, err := m.Plan(cat.Herd); err == nil || err.Error() != `m.cat:1:9: unknown name "co"` {
		t.Errorf("got %v", err)
	}
}

func TestBell(t *testing.T) {
	cfg := config()
	cfg.Bell = &source.File{Name: "m.bell", Text: `
		enum Kinds = 'once || 'acquire
		instructions R[Kinds]
		default F[{'acquire}]
		enum scopes = 'wg || 'system
		let wider(s) = match s with 'wg -> 'system end`}
	got := summary(compile(t, `acyclic [Once]; wg; tag2scope(wider('wg)) empty Acquire`, cfg, cat.Herd))
	want := "acyclic ((['once]; scope:wg); scope:system)\nempty ('acquire | (((F \\ IW) \\ 'acquire) \\ 'once))"
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

// A user's copy of a built-in model has all its names checked, and must compile just the same.
func TestBuiltinsCompile(t *testing.T) {
	for _, name := range models.Names() {
		m, err := cat.LoadBuiltin(name, config())
		if err != nil {
			t.Fatal(err)
		}
		p, _ := m.Plan(cat.Herd)
		if !p.Declared || p.Interpret != nil || m.Name() != name {
			t.Errorf("%s must declare its graph and need no interpreter", name)
		}
		text, _ := fs.ReadFile(models.FS, name+".cat")
		if own := compile(t, string(text), config(), cat.Herd); len(own.Nodes) != len(p.Nodes) {
			t.Errorf("a copy of %s has another plan", name)
		}
	}
}

func BenchmarkLoad(b *testing.B) {
	for _, name := range models.Names() {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := cat.LoadBuiltin(name, config()); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
