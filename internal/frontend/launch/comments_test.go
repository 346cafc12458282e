package launch

import (
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/source"
)

func read(text string) (*Comments, error) {
	_, comments, err := token.Scan(&source.File{Name: "k.cu", Text: text})
	if err != nil {
		return nil, err
	}
	return ReadComments(comments)
}

// said returns what a file's comments say, or their mistake.
func said(text string) string {
	comments, err := read(text)
	if err != nil {
		return err.Error()
	}
	spec, err := comments.Whole()
	if err != nil {
		return err.Error()
	}
	words := spec.Flags()
	for _, question := range spec.Questions {
		words = append(words, "?", strings.Join(strings.Fields(question.Text()), " "))
	}
	return strings.Join(words, " ")
}

func TestCommentsAreReadAsPeopleTypeThem(t *testing.T) {
	for _, text := range []string{
		"// lakmus: grid 2, block 4",
		"//lakmus:grid 2,block 4",
		"// Lakmus : GRID 2; Block 4;",
		"/// LAKMUS: grid=2 block = 4",
		"//! lakmus: grid: 2, block: 4",
		"// lakmus grid 2, block 4",
		"// @lakmus: --grid 2 --block=4",
		"//\tlakmus:\tgrid\t2,\tblock\t4",
		"// lakmus: grid 2,\n//         block 4",
		"// lakmus: grid 2\n// block 4",
		"// lakmus: grid 2, block\n// 4",
		"// lakmus:\n//   grid 2\n//   block 4\n// Then prose.",
		"// lakmus: grid 2,\n// lakmus: block 4",
		"/* lakmus: grid 2\n   block 4 */",
		"/* lakmus: grid 2,\n * block 4\n */",
		"/**\n * Sums.\n * lakmus: grid 2, block 4\n * Each block has a tile.\n **/",
		"/** lakmus: grid 2, block 4 **/",
		"int x; // lakmus: grid 2, block 4",
		"// lakmus: grid 2, block 4\n// block 0 writes the flag\n// shared memory",
		"// lakmus: grid 2, block 4\n// kernel launch",
		"// lakmus: grid 2, block 4,\n\n// block 8",
		"// Run lakmus verify k.cu --grid 8.\n// lakmus verify k.cu\n// Write `// lakmus: grid 8`.\n// lakmus: grid 2, block 4",
	} {
		if got := said(text); got != "--grid 2 --block 4" {
			t.Errorf("%q says %s", text, got)
		}
	}
}

func TestWhereValuesEnd(t *testing.T) {
	for text, want := range map[string]string{
		"grid ceil(n/16) x cdiv(m, 16) block 16x16":      "--grid ceil(n/16) x cdiv(m, 16) --block 16x16",
		"kernel k<float, 128>, arg T=unsigned int":       "--kernel k<float, 128> --arg T=unsigned int",
		"arg p={1, 2, 3}, arg to=distinct 0..9 grid 2":   "--arg p={1, 2, 3} --arg to=distinct 0..9 --grid 2",
		"arg m = 1<<4, n=2, size in=n*4, out=64B":        "--arg m=1<<4 --arg n=2 --size in=n*4 --size out=64B",
		"arg size=4, assume n < size && n % 4 == 0":      "--arg size=4 --assume n < size && n % 4 == 0",
		"assume n < 4, assume m > 2, arch SM_90a":        "--assume n < 4 --assume m > 2 --arch sm_90a",
		"arg #0+16=3, arg out=&in, inputs Zeros":         "--arg #0+16=3 --arg out=&in --inputs zeros",
		"grid 2 forall (x = 1)":                          "--grid 2 ? forall (x = 1)",
		"~exists (x = 1)\n//   /\\ (y = 2)":              `? ~exists (x = 1) /\ (y = 2)`,
		"forall (x = 1 \\/\n// y = 2)\n// That is all.":  `? forall (x = 1 \/ y = 2)`,
		"arg p={1, 2,\n//   3}\n//         kernel first": "--arg p={1, 2, 3} --kernel first",
	} {
		if got := said("// lakmus: " + text); got != want {
			t.Errorf("%q says %s, want %s", text, got, want)
		}
	}
}

func TestWhatLooksLikeADirectiveIsAnError(t *testing.T) {
	for text, want := range map[string]string{
		"// lakmus: grid 2\n// lakmus: grid 3":    "k.cu:2:12: this is a second grid",
		"// lakmus: arg n=1, arg n=2":             "k.cu:1:21: this is a second arg n",
		"// lakmus: gird 2":                       `k.cu:1:12: expected grid, block, kernel, arg or a condition, but found "gird"`,
		"// lakmus: grid 2,\n//   blok 4":         "k.cu:2:6: expected grid",
		"// lakmus: grid 2\n// block 4y":          "k.cu:2:4: expected an operator",
		"// lackmus: grid 2":                      "k.cu:1:4: this looks like a comment for Lakmus",
		"// litmus: block 2":                      "k.cu:1:4: this looks like a comment for Lakmus",
		"// TODO lakmus: grid 2":                  "k.cu:1:9: lakmus: must start the line",
		"// lakmus:":                              "says nothing",
		"// lakmus: grid":                         "grid needs a value",
		"// lakmus: grid 16,16":                   "in a comment, a comma ends the grid",
		"// lakmus: grid 1x2x3x4":                 "at most three dimensions",
		"// lakmus: arg n":                        "write NAME=VALUE",
		"// lakmus: arg p={1,2":                   "no closing }",
		"// lakmus: arg p=9..1":                   "the range 9..1 is empty",
		"// lakmus: arg p=distinct":               "write the range",
		"// lakmus: arg p=@data.bin":              "NumPy's format",
		"// lakmus: assume 0 < n < 8":             "write a < b < c as",
		"// lakmus: assume n = 4":                 "a comparison is written ==",
		"// lakmus: arch volta":                   "such as sm_80",
		"// lakmus: ignore":                       "ignore needs a kind",
		"// lakmus: ignore races":                 `"races" is no kind of fault`,
		"// lakmus: grid 99999999999999999999999": "does not fit in 64 bits",
	} {
		if got := said(text); !strings.Contains(got, want) {
			t.Errorf("%q says %s, want %s", text, got, want)
		}
	}
}

func TestIgnore(t *testing.T) {
	c, err := read(`a(); // lakmus: ignore race
b(); // benign; Lakmus: ignore same-value, uninitialized_read (both write 1)
// lakmus: ignore hang: the host ends it
// More words.
c();
/* lakmus: ignore misaligned */ d();
e();`)
	if err != nil {
		t.Fatal(err)
	}
	for line, want := range [][]string{1: {"race"}, 2: {"same-value", "uninitialised-read"}, 5: {"hang"}, 6: {"misaligned"}, 7: nil} {
		if got := c.Ignored(line); !slices.Equal(got, want) {
			t.Errorf("line %d ignores %v, want %v", line, got, want)
		}
	}
}

func TestWhichKernelACommentIsAbout(t *testing.T) {
	c, err := read(`// lakmus: block 32

// lakmus: grid 1
// Prose between.
template <class T>
__global__ void first(T* p) {}
// lakmus: arg n=1
__device__ void helper() {}
/* lakmus: grid 2 */
__global__ void second() {}
__global__ void third() {}`)
	if err != nil {
		t.Fatal(err)
	}
	// A compiler does not always give a kernel's line.
	for _, all := range [][]Declaration{{{"first", 6}, {"second", 10}, {"third", 11}}, {{"ns::first<int>", 0}, {"second", 0}, {"third", 0}}} {
		if general, _ := c.General(all); general.String() != "--block 32 --arg n=1" {
			t.Errorf("all kernels get %s", general)
		}
		for i, want := range []string{"--grid 1", "--grid 2", ""} {
			if own, _ := c.Own(all[i], all); own.String() != want {
				t.Errorf("%s gets %q, want %q", all[i].Name, own, want)
			}
		}
	}

	c, _ = read("// lakmus: kernel second\n// lakmus: grid 2\n__global__ void first() {}\n__global__ void second() {}")
	if general, _ := c.General([]Declaration{{"first", 3}, {"second", 4}}); general.String() != "--kernel second --grid 2" {
		t.Errorf("comments that name another kernel give all %q", general)
	}
}

func FuzzComments(f *testing.F) {
	f.Add("// lakmus: grid ceil(n/16)x2,\n//  block 4, arg p[2]={1,2}, size p=n*4B\n__global__ void k() {}")
	f.Add("/* lakmus: arg n=1..9, assume !(n&1)\n * arg q=&p, arg s={1,2} */ x; // lakmus: ignore race")
	f.Fuzz(func(t *testing.T, text string) {
		c, err := read(text)
		if err != nil {
			return
		}
		spec, err := c.Whole()
		if err != nil {
			return
		}
		if b, err := Bind(spec, testKernel(), Defaults{NoFiles: true}); err == nil && (b.Launch.Grid.Count() < 1 || b.Launch.Block.Count() < 1) {
			t.Errorf("the launch is %v by %v", b.Launch.Grid, b.Launch.Block)
		}
	})
}

func TestScanComments(t *testing.T) {
	var got []string
	for _, comment := range ScanComments(&source.File{Text: `a = "// lakmus \" //"; b = '"'; c = 1'000; // one
#if 0
#ifdef X
#endif
// hidden
#else
/* two */ d = R"x(/* )" )x"; // three
#endif
/* four`}) {
		got = append(got, strings.TrimSpace(comment.Text()))
	}
	if want := []string{"one", "two", "three", "four"}; !slices.Equal(got, want) {
		t.Errorf("the comments are %q, want %q", got, want)
	}
}
