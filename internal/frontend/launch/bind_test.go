package launch

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// testKernel is k(int n, unsigned char c, float x, int* p, int* q, float2* v, void* raw, S s, size_t big), with __device__ short table[2][2].
func testKernel() *kernel.Kernel {
	integer, float := kernel.ScalarOf(kernel.I32, true), kernel.ScalarOf(kernel.F32, true)
	pointer := func(to *kernel.Layout) *kernel.Layout {
		return &kernel.Layout{Kind: kernel.Pointer, Size: 8, Type: kernel.I64, Elem: to}
	}
	pair := func(first, second string, of *kernel.Layout) *kernel.Layout {
		return &kernel.Layout{Kind: kernel.Struct, Size: 8, Fields: []kernel.Field{{Suffix: first, Layout: of}, {Suffix: second, Offset: 4, Layout: of}}}
	}
	k := &kernel.Kernel{Name: "k", Language: program.CUDA}
	for i, l := range []*kernel.Layout{
		integer, kernel.ScalarOf(kernel.I8, false), float, pointer(integer), pointer(integer), pointer(pair(".x", ".y", float)), pointer(nil),
		pair(".rows", ".cols", integer), kernel.ScalarOf(kernel.I64, false),
	} {
		k.Variables = append(k.Variables, &kernel.Variable{Name: strings.Fields("n c x p q v raw s big")[i], Space: kernel.Param, Layout: l})
	}
	k.Variables = append(k.Variables, &kernel.Variable{Name: "table", Space: kernel.Global, Layout: kernel.ArrayOf(kernel.ArrayOf(kernel.ScalarOf(kernel.I16, true), 2), 2)})
	return k
}

// bind takes flags as "grid 2; arg n=1".
func bind(flags string) (*Bound, error) {
	var spec Spec
	for flag := range strings.SplitSeq(flags, "; ") {
		key, value, _ := strings.Cut(flag, " ")
		if err := spec.Set(key, value); err != nil {
			return nil, err
		}
	}
	b, err := Bind(&spec, testKernel(), Defaults{})
	if err == nil && b.Unused != nil {
		err = b.Unused[0].Unknown(testKernel())
	}
	return b, err
}

func mustBind(t *testing.T, flags string) *kernel.Launch {
	t.Helper()
	b, err := bind(flags)
	if err != nil {
		t.Fatalf("%s: %v", flags, err)
	}
	return b.Launch
}

func TestGrids(t *testing.T) {
	for text, want := range map[string]kernel.Dim{
		"64": {64, 1, 1}, "16,8": {16, 8, 1}, "4x3X2": {4, 3, 2}, "(4, 3)": {4, 3, 1}, "dim3(4, 3)": {4, 3, 1}, "0x10x2": {16, 2, 1},
		"ceil(n/256)": {4, 1, 1}, "ceil(n/256.0f)xceil(n/3/2)": {4, 167, 1}, "(n+255)/256 x n": {4, 1000, 1}, "ceil(n/300*3)": {10, 1, 1},
		"min(n, 1<<3), max(1, n%7)": {8, 6, 1}, "n/sizeof(float4)": {62, 1, 1}, "#0-999": {1, 1, 1},
	} {
		if got := mustBind(t, "arg n=1000; grid "+text).Grid; got != want {
			t.Errorf("grid %s is %v, want %v", text, got, want)
		}
	}
}

func TestScalars(t *testing.T) {
	for flags, want := range map[string]map[string]uint64{
		"arg n=-1; arg c=true":               {"n": 0xffffffff, "c": 1},
		"arg n=0xffffffffu":                  {"n": 0xffffffff},
		"arg n=1; arg n=2":                   {"n": 2},
		"arg x=1.5f":                         {"x": uint64(math.Float32bits(1.5))},
		"arg x=any":                          {},
		"arg s.cols=n+4; arg n=m*2; arg m=3": {"n": 6, "s.cols": 10},
		"arg s={3,4}":                        {"s.rows": 3, "s.cols": 4},
		"arg #7+4=9; arg #0=1":               {"s.cols": 9, "n": 1},
		"arg n=5..5; assume n%5==0":          {"n": 5},
		"arg big=0xffffffffffffffff":         {"big": math.MaxUint64},
	} {
		if got := mustBind(t, flags).Scalars; !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %v, want %v", flags, got, want)
		}
	}
}

func TestBuffers(t *testing.T) {
	type buffers = map[string]kernel.Buffer
	known := func(offset int64, data ...byte) []kernel.Bytes { return []kernel.Bytes{{Offset: offset, Data: data}} }
	for flags, want := range map[string]buffers{
		"arg n=10; size p=n*2; size v=3; size raw=4KB": {"p": {Size: 80}, "v": {Size: 24}, "raw": {Size: 4096}},
		"arg p=zeros; arg q=null":                      {"p": {Size: -1, Fill: kernel.ZeroFill}, "q": {Null: true}},
		"arg n=8; arg p=distinct 0..n-1; size p=n":     {"p": {Size: 32, Fill: kernel.Distinct, High: 7}},
		"arg p[1]=7; arg p=sorted -3..9":               {"p": {Size: -1, Fill: kernel.Sorted, Low: -3, High: 9, Known: known(4, 7, 0, 0, 0)}},
		"size q=4; arg q=&p":                           {"p": {Size: 16}, "q": {Alias: "p"}},
		"arg raw=&q; arg q=&p":                         {"raw": {Alias: "p"}, "q": {Alias: "p"}},
		"arg v[1].y=1":                                 {"v": {Size: -1, Known: known(12, 0, 0, 0x80, 0x3f)}},
		"arg table[0][1]={1, -1}":                      {"table": {Size: 8, Known: known(2, 1, 0, 0xff, 0xff)}},
	} {
		if got := mustBind(t, flags).Buffers; !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %+v, want %+v", flags, got, want)
		}
	}
}

func TestSizesFollowRanges(t *testing.T) {
	l := mustBind(t, "arg n=-700..1000; arg s.rows=1..600; grid ceil(n/256) x ceil(s.rows/256); size p=s.rows; assume n > 3 && !(n % 4) || n & 2")
	if l.Ranges["n"] != (kernel.Range{Low: -700, High: 1000}) || l.Grid != (kernel.Dim{4, 3, 1}) || l.Buffers["p"].Size != 2400 {
		t.Fatalf("the launch is %+v", l)
	}
	for n := int64(-700); n <= 1000; n++ {
		rows := (n+700)%600 + 1
		eval := func(f *kernel.Formula) int64 {
			return f.Eval(func(name string) int64 { return map[string]int64{"n": n, "s.rows": rows}[name] })
		}
		got := fmt.Sprint(eval(l.GridFormulas[0]), eval(l.GridFormulas[1]), eval(l.Buffers["p"].SizeFormula), eval(l.Assumptions[0]) != 0)
		if want := fmt.Sprint(int(math.Ceil(float64(n)/256)), (rows+255)/256, 4*rows, n > 3 && n%4 == 0 || n&2 != 0); got != want {
			t.Fatalf("for n = %d the formulas give %s, want %s", n, got, want)
		}
	}
}

func TestMistakes(t *testing.T) {
	for flags, want := range map[string]string{
		"grid 0":                            "--grid 0: the size of the grid must be at least 1",
		"grid 1x70000":                      "at most 65535 blocks along y and z",
		"block 64x32":                       "at most 1024 threads",
		"grid n":                            "n has no value",
		"grid m":                            "the kernel has no parameter m",
		"grid p":                            "p is not an integer",
		"arg n=0; grid 4/n":                 "divides by zero",
		"grid 1<<62<<2":                     "does not fit in 64 bits",
		"arg n=1..9; block n":               "cannot follow the range of n",
		"arg m=1..9; grid m":                "cannot have a range",
		"arg n=n+1":                         "depends on itself",
		"arg nn=1":                          "the kernel has no parameter or variable nn",
		"assume m > 0":                      "the kernel has no parameter or variable m",
		"arg n=3; assume n % 2 == 0":        "no arguments satisfy",
		"arg c=256":                         `"256" is not an integer of 8 bits`,
		"arg n=1.5":                         `"1.5" is not an integer of 32 bits`,
		"arg c=-1..5":                       "holds only 0..255",
		"arg n=zeros":                       "no pointer",
		"arg x=1..2":                        "is not an integer",
		"arg v=0..1":                        "a range is for integers",
		"arg n=0; arg p=1..n":               "the range 1..0 is empty",
		"arg p=distinct 0..9; size p=11":    "p has 11 cells, and the range only 10 values",
		"arg p={1,2,3}; size p=2":           "p has only 2 cells",
		"arg table={1,2,3,4,5}":             "table has only 4 cells",
		"arg table[2]=1":                    "table has no cell table[2]",
		"arg v[0].z=1":                      "v has no cell v[0].z",
		"arg p[2]=zeros":                    "only of all of p",
		"arg p=&q; arg q=&p":                "alias of itself",
		"arg p=&q[4]":                       "not supported",
		"arg p=&r":                          "the kernel has no pointer r",
		"arg p=null; size p=4":              "p is null",
		"arg q=&p; size p=4; size q=5":      "the same buffer as p",
		"size raw=4":                        "give its size in bytes",
		"size n=4":                          "n is not a pointer",
		"size table=4":                      "table is declared with 8 bytes",
		"size p=-1":                         "a buffer has from 0 to",
		"shared -4":                         "shared memory has from 0 to",
		"resident 0":                        "at least 1 block",
		"cluster 2":                         "not supported",
		"arg p=@missing.npy":                "missing.npy: ",
		"grid " + strings.Repeat("(", 9999): "more than 256 operands",
	} {
		if _, err := bind(flags); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: the error is %v, want %s", flags, err, want)
		}
	}
}

func TestNPY(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, test := range []struct{ descr, order, shape, data, want string }{
		{"<i4", "False", "(2,)", "\x01\x00\x00\x00\x02\x00\x00\x00", "[1 0 0 0 2 0 0 0]"},
		{">u4", "False", "(1, 1)", "\x00\x00\x01\x02", "[2 1 0 0]"},
		{"<i8", "False", "()", "12345678", "a.npy holds int64, and each cell of p is an integer of 32 bits"},
		{"<f4", "False", "(1,)", "1234", "a.npy holds float32"},
		{"<i4", "False", "(3,)", "1234", "cut short"},
		{"<i4", "True", "(2, 2)", "", "Fortran order"},
		{"<i4", "False", "(99999, 99999)", "", "larger than the limit"},
		{"|O", "False", "(1,)", "", "must be integers or floats"},
	} {
		header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }\n", test.descr, test.order, test.shape)
		file := binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header)))
		if err := os.WriteFile("a.npy", append(file, header+test.data...), 0o600); err != nil {
			t.Fatal(err)
		}
		b, err := bind("arg p=@a.npy")
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%d", b.Launch.Buffers["p"].Known[0].Data)
		}
		if !strings.Contains(got, test.want) {
			t.Errorf("%+v gives %s", test, got)
		}
	}
}

func TestBlockWithinLaunchBounds(t *testing.T) {
	k := &kernel.Kernel{Name: "k", MaxThreads: 128}
	if fits, over := checkBlock(kernel.Dim{16, 8, 1}, k), checkBlock(kernel.Dim{16, 9, 1}, k); fits != nil || over == nil {
		t.Errorf("128 threads give %v, and 144 give %v", fits, over)
	}
}
