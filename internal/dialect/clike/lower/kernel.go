package lower

import (
	"github.com/lakmus-project/lakmus/internal/dialect/clike/syntax"
	"github.com/lakmus-project/lakmus/internal/dialect/clike/types"
)

type (
	launch        struct{ objectTypes []*types.Type }
	dataMember    struct{}
	overloads     struct{}
	classTemplate struct{}
)

func kernelsOnly(at syntax.Node) error { return fail(at, "this is not supported in a litmus test") }

func (l *lowerer) site(syntax.Node) string                                     { return "" }
func (l *lowerer) lanes() int                                                  { return 32 }
func (l *lowerer) adopt(value, *types.Type) bool                               { return false }
func (l *lowerer) destroy(syntax.Node, int)                                    {}
func (l *lowerer) refuseDestructor(syntax.Node, *types.Type)                   {}
func (l *lowerer) scopeNamed(*syntax.Name) *scope                              { return nil }
func (l *lowerer) launchVariable(*syntax.Name, string) (value, bool)           { return value{}, false }
func (l *lowerer) member(n *syntax.Name, _ value) value                        { panic(kernelsOnly(n)) }
func (l *lowerer) owner(n *syntax.Member) value                                { panic(kernelsOnly(n)) }
func (l *lowerer) self(n syntax.Node) value                                    { panic(kernelsOnly(n)) }
func (l *lowerer) asm(n *syntax.Asm)                                           { panic(kernelsOnly(n)) }
func (l *lowerer) returnValue(n syntax.Node)                                   { panic(kernelsOnly(n)) }
func (l *lowerer) declare(n syntax.Node)                                       { panic(kernelsOnly(n)) }
func (l *lowerer) declareVariable(n *syntax.Var)                               { panic(kernelsOnly(n)) }
func (l *lowerer) definedType(n syntax.Node) *types.Type                       { panic(kernelsOnly(n)) }
func (l *lowerer) construct(n syntax.Node, _ value, _ syntax.Expr)             { panic(kernelsOnly(n)) }
func (l *lowerer) constructFrom(n syntax.Node, _, _ value)                     { panic(kernelsOnly(n)) }
func (l *lowerer) callMember(n *syntax.Call, _ *syntax.Member) value           { panic(kernelsOnly(n)) }
func (l *lowerer) instantiate(n *syntax.Name, _ *classTemplate) *types.Type    { panic(kernelsOnly(n)) }
func (l *lowerer) referAtomically(n syntax.Node, _ *types.Type, _ value) value { panic(kernelsOnly(n)) }
func (l *lowerer) callOverloaded(n *syntax.Call, _ *syntax.Name, _ *overloads, _ value) value {
	panic(kernelsOnly(n))
}
func (lang *Language) addOpenCLLibrary() {}
func (lang *Language) addCUDALibrary()   {}
