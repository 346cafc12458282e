package hardware

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A knob is one setting of the stress.
type knob struct {
	name    string
	choices [4]int // what is drawn from, and what tuning tries
	calm    int    // its value without stress
	limit   int
}

// The limits of stride and stressors are LK_MAX_STRIDE and LK_MAX_STRESSORS.
var knobs = [...]knob{
	{"barrier", [...]int{1, 4, 16, 64}, 0, 8192},
	{"shuffle", [...]int{0, 1, 1, 1}, 0, 1},
	{"spread", [...]int{0, 1, 1, 1}, 1, 1},
	{"stride", [...]int{8, 64, 128, 256}, 8, 256},
	{"conflicts", [...]int{0, 25, 50, 100}, 0, 100},
	{"stressors", [...]int{0, 1, 4, 16}, 0, 16},
	{"prestress", [...]int{0, 1, 2, 8}, 0, 1024},
	{"pattern", [...]int{0, 1, 2, 3}, 0, 3},
	{"delay", [...]int{0, 0, 32, 128}, 0, 65535},
}

// Stress fixes some of the settings that make weak outcomes appear. The others are
// drawn from the seed anew for each launch, so the zero Stress draws them all.
type Stress struct {
	fixed [len(knobs)]bool
	value [len(knobs)]int
}

// NoStress returns the settings of a plain run: no start barrier, and instances side by side.
func NoStress() Stress {
	var s Stress
	for k, knob := range knobs {
		s = s.with(k, knob.calm)
	}
	return s
}

func (s Stress) with(k, value int) Stress {
	s.fixed[k], s.value[k] = true, value
	return s
}

// ParseStress reads a list such as "none,barrier=1" or "stride=64,delay=8".
func ParseStress(text string) (Stress, error) {
	var s Stress
	for _, item := range strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == ' ' }) {
		name, number, _ := strings.Cut(item, "=")
		k := slices.IndexFunc(knobs[:], func(k knob) bool { return k.name == name })
		value, err := strconv.Atoi(number)
		switch {
		case item == "random":
			s = Stress{}
		case item == "none":
			s = NoStress()
		case k < 0:
			return s, fmt.Errorf("unknown stress setting %q: give random, none, or NAME=N for %s", name, strings.Join(knobNames(), ", "))
		case err != nil || value < 0 || value > knobs[k].limit:
			return s, fmt.Errorf("the stress setting %s takes a number up to %d, not %q", name, knobs[k].limit, number)
		case name == "stride" && (value == 0 || value%8 != 0):
			return s, fmt.Errorf("the stress setting stride takes a positive multiple of 8, not %d", value)
		default:
			s = s.with(k, value)
		}
	}
	return s, nil
}

// String returns the settings as ParseStress reads them.
func (s Stress) String() string {
	switch s {
	case Stress{}:
		return "random"
	case NoStress():
		return "none"
	}
	return strings.Join(s.arguments(), ",")
}

// arguments returns the fixed settings as a harness takes them.
func (s Stress) arguments() []string {
	var items []string
	for k, knob := range knobs {
		if s.fixed[k] {
			items = append(items, fmt.Sprintf("%s=%d", knob.name, s.value[k]))
		}
	}
	return items
}

func knobNames() []string {
	var names []string
	for _, k := range knobs {
		names = append(names, k.name)
	}
	return names
}

func knobEnum() string {
	return "enum { LK_" + strings.ToUpper(strings.Join(knobNames(), ", LK_")) + ", LK_KNOBS };\n"
}

// tables describes the knobs to the host, with s as their defaults.
func (s Stress) tables() string {
	var names, limits, choices, settings strings.Builder
	for k, knob := range knobs {
		fmt.Fprintf(&names, "%q, ", knob.name)
		fmt.Fprintf(&limits, "%d, ", knob.limit)
		fmt.Fprintf(&choices, "{%s}, ", strings.ReplaceAll(strings.Trim(fmt.Sprint(knob.choices), "[]"), " ", ", "))
		if s.fixed[k] {
			fmt.Fprintf(&settings, "%d, ", s.value[k])
		} else {
			settings.WriteString("-1, ")
		}
	}
	return fmt.Sprintf("#define LK_CHOICES %d\n", len(knob{}.choices)) +
		"static const char *const lk_knob_names[] = {" + names.String() + "};\n" +
		"static const lk_u32 lk_knob_limits[] = {" + limits.String() + "};\n" +
		"static const lk_u32 lk_choices[][LK_CHOICES] = {" + choices.String() + "};\n" +
		"static int lk_settings[] = {" + settings.String() + "}; // -1: drawn for each launch\n"
}
