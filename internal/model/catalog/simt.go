package catalog

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/cat"
	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/models"
)

// SIMT returns a model's declaration for the SIMT engine on kernels in a language, or nil. A user's
// declaration is checked against the model first. A built-in model is not even loaded, which would take
// longer than verifying most kernels, and a test checks its declaration.
func (c *Catalog) SIMT(name string, language program.Dialect) (*syntax.SIMT, error) {
	if slices.Contains(models.Names(), name) {
		return cat.BuiltinSIMT(models.FS, name, language == program.OpenCL), nil
	}
	model, err := c.Find(name)
	if err != nil || model.Cat == nil {
		return nil, err
	}
	declared := model.Cat.SIMT(language == program.OpenCL)
	if declared == nil {
		return nil, nil
	}
	return declared, model.declarationsHold()
}

// A probe is a small kernel that shows whether a model keeps one rule of the SIMT engine.
type probe struct {
	rule         string
	launch       string
	cuda, openCL string // empty where the language has no such thing
	racy         bool
	ifEqual      bool // it races just if scopes must be equal
}

// In a probe, t is the thread's number in the launch, g is global memory and s shared.
var probes = []probe{
	{rule: "reads do not race", cuda: "g[1 + t] = g[0];", openCL: "g[1 + t] = g[0];"},
	{rule: "a thread sees its own writes", cuda: "g[t] = 1; g[t] = 2; assert(g[t] == 2);", openCL: "g[t] = 1; g[t] = 2; assert(g[t] == 2);"},
	{rule: "unordered writes race", racy: true, cuda: "g[0] = t;", openCL: "g[0] = t;"},
	{rule: "a read races with an unordered write", racy: true, cuda: "if (t) s[0] = 1; else g[0] = s[0];", openCL: "if (t) s[0] = 1; else g[0] = s[0];"},
	{
		rule:   "a barrier orders the accesses of a block",
		cuda:   "s[t] = g[t] = 1; __syncthreads(); assert(s[1 - t] + g[1 - t] == 2); __syncthreads(); s[t] = g[t] = 2;",
		openCL: "s[t] = g[t] = 1; barrier(BOTH); assert(s[1 - t] + g[1 - t] == 2); barrier(BOTH); s[t] = g[t] = 2;",
	},
	{rule: "a barrier orders nothing between blocks", launch: twoBlocks, racy: true, cuda: "g[t] = 1; __syncthreads(); g[1 - t] = 2;", openCL: "g[t] = 1; barrier(BOTH); g[1 - t] = 2;"},
	{rule: "a barrier orders only the memory that it names", racy: true, openCL: "g[t] = 1; barrier(CLK_LOCAL_MEM_FENCE); g[1 - t] = 2;"},
	{rule: "a warp barrier orders its lanes", cuda: "s[t] = 1; __syncwarp(3); assert(s[1 - t] == 1);"},
	{
		rule: "barriers order through a third thread", launch: "grid 1, block 3",
		cuda: "if (t == 0) s[0] = 1; if (t < 2) __syncwarp(3); if (t > 0) __syncwarp(6); if (t == 2) assert(s[0] == 1);",
	},
	{rule: "atomics at device scope neither race nor lose updates", launch: twoBlocks + ", forall (g[0] = 2)", cuda: "atomicAdd(g, 1);", openCL: "ADD(device);"},
	{rule: "atomics at block scope do not race within a block", cuda: "atomicAdd_block(g, 1);", openCL: "ADD(work_group);"},
	{rule: "atomics at block scope race between blocks", launch: twoBlocks, racy: true, cuda: "atomicAdd_block(g, 1);", openCL: "ADD(work_group);"},
	{rule: "an atomic races with a plain access", racy: true, cuda: "if (t) atomicAdd(g, 1); else g[0] = 1;", openCL: "if (t) ADD(device); else g[0] = 1;"},
	{
		rule: "atomics of different scopes race just as declared", ifEqual: true,
		cuda: "if (t) atomicAdd(g, 1); else atomicAdd_block(g, 1);", openCL: "if (t) ADD(device); else ADD(work_group);",
	},
	{
		rule: "a relaxed atomic whose result is unused orders nothing", racy: true,
		cuda: "if (t) g[1] = 1; atomicAdd(g, 1); if (!t) g[1] = 2;", openCL: "if (t) g[1] = 1; ADD(device); if (!t) g[1] = 2;",
	},
}

const twoBlocks = "grid 2, block 1"

func (p probe) file(openCL bool) *source.File {
	launch := "// lakmus: grid 1, block 2\n"
	if p.launch != "" {
		launch = "// lakmus: " + p.launch + "\n"
	}
	switch {
	case !openCL && p.cuda != "":
		return &source.File{Name: "probe.cu", Text: launch +
			"__global__ void k(int* g) { __shared__ int s[2]; int t = blockIdx.x * blockDim.x + threadIdx.x; " + p.cuda + " }"}
	case openCL && p.openCL != "":
		return &source.File{Name: "probe.cl", Text: launch + "#define BOTH (CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE)\n" +
			"#define ADD(s) atomic_fetch_add_explicit((global atomic_int*)g, 1, memory_order_relaxed, memory_scope_##s)\n" +
			"kernel void k(global int* g) { local int s[2]; int t = get_global_id(0); " + p.openCL + " }"}
	}
	return nil
}

// checkDeclarations runs the probes. They can refute a declaration, and not prove it.
func (m *Model) checkDeclarations() error {
	for _, openCL := range []bool{false, true} {
		declared := m.Cat.SIMT(openCL)
		for _, probe := range probes {
			file := probe.file(openCL)
			if declared == nil || file == nil {
				continue
			}
			p, err := frontend.Parse(file, frontend.Options{NoFiles: true})
			if err != nil {
				return err
			}
			r, err := m.Check(context.Background(), p, outcome.Options{Verdict: true})
			if err != nil && !outcome.IsRefusal(err) {
				return err
			}
			racy := probe.racy || probe.ifEqual && declared.EqualScopes
			if err != nil || r.Racy != outcome.Known(racy) || !racy && r.Holds != outcome.Yes {
				return source.Errorf(declared.Span, "the model breaks a rule of this declaration: %s", probe.rule).
					WithHint("without the declaration, the model is applied to each execution of a small launch")
			}
		}
	}
	return nil
}
