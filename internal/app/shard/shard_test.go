package shard

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	for _, c := range []struct{ text, slurm, want string }{
		{"2/4", "", "2/4"},
		{"4/4", "", "run from 0 to 3"},
		{"-1/4", "", "run from 0 to 3"},
		{"0/0", "", "from 1 to"},
		{"3", "", "write I/N"},
		{"auto", "", "no task of a Slurm job array"},
		{"auto", "ID=2 COUNT=4", "2/4"},
		{"auto", "ID=4 COUNT=4 MIN=1 MAX=4", "3/4"},
		{"auto", "ID=7 COUNT=2 MIN=0 MAX=7", "neither 0-N nor 1-N"},
		{"auto", "ID=3 COUNT=1 MIN=3 MAX=3", "neither 0-N nor 1-N"},
	} {
		env := map[string]string{}
		for setting := range strings.FieldsSeq(c.slurm) {
			name, value, _ := strings.Cut(setting, "=")
			env["SLURM_ARRAY_TASK_"+name] = value
		}
		part, err := Parse(c.text, func(name string) string { return env[name] })
		if got := fmt.Sprint(part, err); !strings.Contains(got, c.want) {
			t.Errorf("%s with %s: got %s, want %s", c.text, c.slurm, got, c.want)
		}
	}
}

func TestEveryPieceIsDoneOnce(t *testing.T) {
	for items := 1; items < 10; items++ {
		for count := 1; count < 25; count++ {
			for item := range items {
				pieces, want := 0, 0
				for index := range count {
					if piece, ok := (Part{index, count}).Share(item, items); ok {
						if piece.Index != pieces {
							t.Fatalf("item %d of %d, part %d/%d: piece %d, want %d", item, items, index, count, piece.Index, pieces)
						}
						pieces, want = pieces+1, max(piece.Count, 1)
					}
				}
				if pieces == 0 || pieces != want {
					t.Fatalf("item %d of %d over %d parts: %d pieces of %d", item, items, count, pieces, want)
				}
			}
		}
	}
}

// written is the file of one of two parts that square the numbers below 4.
func written(t testing.TB, input string, index int) string {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	job, err := NewJob("square", map[string]int{"below": 4}, input)
	must(err)
	var out bytes.Buffer
	part := Part{index, 2}
	w, err := NewWriter(&out, job, part)
	must(err)
	for i := range 4 {
		if part.Owns(i) {
			must(w.Write(i, i*i))
		}
	}
	must(w.Finish())
	return out.String()
}

func gather(files ...string) (*Gathering, error) {
	var g Gathering
	for i, text := range files {
		if err := g.Add(fmt.Sprint("file", i), strings.NewReader(text)); err != nil {
			return nil, err
		}
	}
	return &g, nil
}

func TestCutOffAnywhereAndRunAgain(t *testing.T) {
	even, odd := written(t, "", 0), written(t, "", 1)
	for length := range len(odd) - 1 {
		cut := odd[:length]
		if g, err := gather(cut, even); err != nil || !slices.Equal(g.Unfinished(), []int{1}) {
			t.Fatalf("%q is not taken for cut off: %v", cut, err)
		}
		for _, files := range [][]string{{cut, odd, even}, {even, odd, cut, odd}, {cut + odd + even}} {
			g, err := gather(files...)
			if err != nil {
				t.Fatal(err)
			}
			var got []string
			for _, item := range g.Items() {
				got = append(got, fmt.Sprintf("%d%s", item.Number, item.Values))
			}
			if want := "0[0] 1[1] 2[4] 3[9]"; strings.Join(got, " ") != want || g.Unfinished() != nil {
				t.Fatalf("%q: got %v, want %s", files, got, want)
			}
		}
	}
}

func TestALostLineIsNoticed(t *testing.T) {
	g, err := gather(strings.Replace(written(t, "", 0), `{"item":2,"value":4}`+"\n", "", 1))
	if err != nil || Ranges(g.Unfinished()) != "0-1" || g.CutOff(0) != "file0" || g.CutOff(1) != "" {
		t.Fatalf("got %+v, %v", g, err)
	}
}

func TestRefusals(t *testing.T) {
	even := written(t, "a", 0)
	for other, want := range map[string]string{
		written(t, "b", 1): "different jobs",
		strings.Replace(even, `"count":2`, `"count":3`, 1): "one has 2 parts and the other 3",
		strings.Replace(even, `"shard":1`, `"shard":2`, 1): "version 2",
		strings.Replace(even, `"index":0`, `"index":2`, 1): "damaged",
		`{"file":"mp.litmus"}`:                             "not the output of a run with --shard",
	} {
		if _, err := gather(even, other); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", other, err, want)
		}
	}
}

func TestRanges(t *testing.T) {
	if got := Ranges([]int{0, 2, 3, 4, 9}); got != "0,2-4,9" {
		t.Error(got)
	}
}

func FuzzGather(f *testing.F) {
	f.Add(written(f, "", 0) + written(f, "", 1))
	f.Fuzz(func(t *testing.T, text string) {
		if g, err := gather(text); err == nil && len(g.Unfinished()) == g.Count && len(g.Items()) > 0 {
			t.Error("items from no finished part")
		}
	})
}
