package outcome

import (
	"reflect"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

func TestMerge(t *testing.T) {
	never := &program.Program{Condition: &program.Condition{Quantifier: program.NotExists}}
	quiet := Result{Partial: true, Holds: Yes, Reached: No, AssertFails: No, Racy: No, Terminates: Yes,
		States: []State{{2}, {3}}, Executions: 4}
	loud := Result{Partial: true, Holds: No, Reached: Yes, AssertFails: No, Racy: Yes, Terminates: No,
		Flags: []string{"race"}, States: []State{{1}, {2}}, Executions: 3, Positive: 1}
	cut := Result{Partial: true, AssertFails: No, Incomplete: "time ran out"}
	unsplit := Result{Holds: Yes, Reached: No, Executions: 7}

	for name, c := range map[string]struct {
		parts []*Result
		want  Result
	}{
		"one witness decides": {[]*Result{&quiet, &loud}, Result{Holds: No, Reached: Yes, AssertFails: No, Racy: Yes,
			Terminates: No, Flags: []string{"race"}, States: []State{{1}, {2}, {3}}, Executions: 7, Positive: 1}},
		"absence needs every part": {[]*Result{&quiet, &cut}, Result{AssertFails: No,
			States: []State{{2}, {3}}, Executions: 4, Incomplete: "time ran out"}},
		"a model that cannot split counts once": {[]*Result{{Incomplete: "time ran out"}, &unsplit, &unsplit}, unsplit},
	} {
		if got := Merge(never, c.parts); !reflect.DeepEqual(*got, c.want) {
			t.Errorf("%s:\ngot  %+v\nwant %+v", name, *got, c.want)
		}
	}
}
