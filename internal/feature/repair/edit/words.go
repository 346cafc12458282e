package edit

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A family is one library's words for the orders or for the scopes, by their values.
type family struct {
	isScope bool
	prefix  string
	words   []string
}

func newFamily(isScope bool, prefix string, words ...string) *family {
	for i, word := range words {
		if word != "" {
			words[i] = prefix + word
		}
	}
	return &family{isScope, prefix, words}
}

var (
	standardOrders = newFamily(false, "memory_order_", "", "relaxed", "acquire", "release", "acq_rel", "seq_cst")
	builtinOrders  = newFamily(false, "__ATOMIC_", "", "RELAXED", "ACQUIRE", "RELEASE", "ACQ_REL", "SEQ_CST")
	openCLScopes   = newFamily(true, "memory_scope_", "", "work_item", "sub_group", "work_group", "", "device", "all_svm_devices")
	cudaScopes     = newFamily(true, "thread_scope_", "", "thread", "", "block", "", "device", "system")
	hipScopes      = newFamily(true, "__HIP_MEMORY_SCOPE_", "", "SINGLETHREAD", "WAVEFRONT", "WORKGROUP", "", "AGENT", "SYSTEM")
	amdScopes      = newFamily(true, "", "", "", `"wavefront"`, `"workgroup"`, "", `"agent"`, `""`)

	namedFamilies = []*family{standardOrders, builtinOrders, openCLScopes, cudaScopes, hipScopes}

	// cudaSuffixes end the names of CUDA's intrinsics.
	cudaSuffixes = map[program.Scope]string{program.WorkGroup: "_block", program.Device: "", program.System: "_system"}
)

// A constant is a word that stands for an order or a scope.
type constant struct {
	*family
	value int
	at    source.Span
	alias bool // it is the program's own name for the value
}

func (c constant) order() program.Order { return program.Order(c.value) }
func (c constant) scope() program.Scope { return program.Scope(c.value) }

func libraryConstant(word string) (constant, bool) {
	switch word {
	case "memory_order_consume":
		word = standardOrders.words[program.Acquire]
	case "__ATOMIC_CONSUME":
		word = builtinOrders.words[program.Acquire]
	case "memory_scope_all_devices":
		word = openCLScopes.words[program.System]
	}
	for _, f := range namedFamilies {
		if i := slices.Index(f.words, word); i > 0 {
			return constant{family: f, value: i}, true
		}
	}
	return constant{}, false
}

// constantAt returns what a token stands for, unless another site has it.
func (c *cSurvey) constantAt(p *passage, i int) (constant, bool) {
	k, ok := libraryConstant(p.text(i))
	if !ok {
		k, ok = c.aliases[p.text(i)]
	}
	for _, f := range c.pasted {
		if value := slices.Index(f.words, p.text(i)); value > 0 && !ok && strings.ContainsAny(p.text(i+1), ",)") {
			k, ok = constant{family: f, value: value}, true
		}
	}
	if !ok || c.claimed[p.tokens[i].Span] {
		return constant{}, false
	}
	k.at = p.tokens[i].Span
	return k, true
}

// qualifierOf returns the namespaces before a name, as in "cuda::std::".
func qualifierOf(p *passage, i int) (qualifier string) {
	for ; p.text(i-1) == "::" && p.isWord(i-2); i -= 2 {
		qualifier = p.text(i-2) + "::" + qualifier
	}
	return qualifier
}

// spell returns a word as the file would write it, or "" if the family lacks it.
func (c *cSurvey) spell(f *family, value int) string {
	if f.words[value] == "" {
		return ""
	}
	for _, name := range c.aliasNames {
		if k := c.aliases[name]; k.family == f && k.value == value && tellsValue(name, k) {
			return name
		}
	}
	qualifier, seen := c.qualifiers[f]
	if !seen && c.Program.Dialect == program.CUDA && (f == standardOrders || f == cudaScopes) {
		qualifier = "cuda::"
	}
	return qualifier + f.words[value]
}

// change returns the pieces that give a constant another value, and whether any can.
func (c *cSurvey) change(k constant, value int) ([]Piece, bool) {
	switch {
	case value == k.value:
		return nil, true
	case k.alias:
		return []Piece{replace(k.at, c.spell(k.family, value))}, k.words[value] != ""
	}
	return []Piece{replace(k.at, k.words[value])}, k.words[value] != ""
}

// findAliases notes the macros and constants that only name an order or a scope. Most are
// edited where they are defined. Where the name tells the value, or one order serves
// several operations, it is the uses that change.
func (c *cSurvey) findAliases() {
	for _, p := range c.passages {
		for i := range p.tokens {
			k, ok := libraryConstant(p.text(i))
			if !ok {
				continue
			}
			qualifier := qualifierOf(p, i)
			if _, seen := c.qualifiers[k.family]; !seen {
				c.qualifiers[k.family] = qualifier
			}
			first, name := i-2*strings.Count(qualifier, "::"), ""
			switch {
			case p.macro && first == 0 && i == len(p.tokens)-1:
				name = p.name
			case p.text(first-1) == "=" && p.text(i+1) == ";" && p.isWord(first-3):
				name = p.text(first - 2)
			}
			uses := c.words[name]
			if !p.macro {
				uses--
			}
			if name == "" || !tellsValue(name, k) && (k.isScope || uses < 2 || !p.macro) {
				continue
			}
			k.alias = true
			c.aliases[name], c.aliasNames, c.claimed[p.tokens[i].Span] = k, append(c.aliasNames, name), true
			if !p.macro {
				c.claimed[p.tokens[first-2].Span] = true
			}
		}
	}
}

// findPasting notes the macros that make a constant of their argument, as memory_order_##order does.
func (c *cSurvey) findPasting() {
	for _, p := range c.passages {
		for i := range p.tokens {
			j := slices.IndexFunc(namedFamilies, func(f *family) bool { return f.prefix == p.text(i) })
			if j < 0 || p.text(i+1) != "##" {
				continue
			}
			whole := namedFamilies[j]
			endings := &family{isScope: whole.isScope}
			for _, word := range whole.words {
				endings.words = append(endings.words, strings.TrimPrefix(word, whole.prefix))
			}
			c.pasted, c.qualifiers[whole] = append(c.pasted, endings), qualifierOf(p, i)
		}
	}
}

// tellsValue is true of a name such as RLX or block_scope, which would lie if its value changed.
func tellsValue(name string, k constant) bool {
	hints := [...]string{"", "rlx relaxed", "acq acquire", "rel release", "acqrel acq_rel ar", "sc seq_cst seqcst"}[min(k.value, int(program.SeqCst))]
	if k.isScope {
		hints = [...]string{"", "thread item", "sg warp wave sub", "wg block cta group workgroup", "", "dev device dv gpu agent", "sys system all"}[k.value]
	}
	name = "_" + strings.ToLower(name) + "_"
	return slices.ContainsFunc(strings.Fields(hints), func(hint string) bool {
		return strings.Contains(name, "_"+hint+"_") || len(hint) > 4 && strings.Contains(name, hint)
	})
}

// fenceFlags are OpenCL's names for the address spaces that a fence orders.
var fenceFlags = map[string]Features{"CLK_LOCAL_MEM_FENCE": localSpace, "CLK_GLOBAL_MEM_FENCE": globalSpace}

// flagsAt reads fence flags that are joined by |, and returns the index after them.
func flagsAt(p *passage, i int) (spaces Features, end int) {
	for end = i; fenceFlags[p.text(i)] != 0; i += 2 {
		if spaces, end = spaces|fenceFlags[p.text(i)], i+1; p.text(end) != "|" {
			break
		}
	}
	return spaces, end
}

// spellFlags names some spaces, with those that are written already first.
func spellFlags(spaces, written Features) string {
	names := []string{"CLK_GLOBAL_MEM_FENCE", "CLK_LOCAL_MEM_FENCE"}
	if written == localSpace {
		slices.Reverse(names)
	}
	return strings.Join(slices.DeleteFunc(names, func(name string) bool { return !fenceFlags[name].Within(spaces) }), " | ")
}
