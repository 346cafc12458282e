package outcome

// An Engine is a way to answer for a cat model. No answer depends on it.
type Engine uint8

// The engines.
const (
	Auto   Engine = iota // the search, joined by the solver if it takes long
	Search               // depth-first search
	Solver               // conflict-driven learning
)

// EngineNames has the name of each Engine.
var EngineNames = []string{Auto: "auto", Search: "search", Solver: "solver"}
