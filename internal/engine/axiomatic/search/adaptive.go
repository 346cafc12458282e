package search

import "github.com/lakmus-project/lakmus/internal/logic/relation"

// An enumeration visits many executions, and where nearly all candidates are consistent,
// evaluating the model on the way down finds nothing. So each level of the tree
// keeps a record of how often that has helped, and where it is seldom, only samples.
// Complete executions are always checked, so this changes the time alone.

type effort uint8

const (
	checking effort = iota
	inferring
)

type adaptivePruning struct{ levels []record }

// A record is kept for each level. A nil one skips nothing.
type record [2]struct{ idle, skipped uint32 }

const (
	patience = 12 // fruitless tries in a row, after which a level only samples
	sampling = 64 // one in this many
)

// record returns the record of the present level, which is measured from the leaves.
func (w *worker) record(next decision, thorough bool) *record {
	if thorough || w.what == findOne || w.within || w.Techniques.NoAdaptivePruning || len(w.path) < w.shardDepth() {
		return nil
	}
	const orderLevels = 32
	level := orderLevels + relation.Count(w.open) + relation.Count(w.uncertain)
	if next.kind == precedes || next.kind == lacks {
		level = min(relation.Count(w.scratch)/2, orderLevels-1) // decide left the open pairs there
	}
	for level >= len(w.adaptivePruning.levels) {
		w.adaptivePruning.levels = append(w.adaptivePruning.levels, record{})
	}
	return &w.adaptivePruning.levels[level]
}

func (r *record) skips(e effort) bool {
	if r == nil || r[checking].idle < patience && e == checking || r[inferring].idle < patience {
		return false
	}
	r[e].skipped++
	return r[e].skipped%sampling != 0 && (e == checking || r[checking].idle < patience)
}

// note records whether an effort was fruitless, and returns that.
func (r *record) note(e effort, fruitless bool) bool {
	switch {
	case r == nil:
	case fruitless:
		r[e].idle = min(r[e].idle+1, 2*patience)
	default:
		r[e].idle -= min(r[e].idle, patience/2)
	}
	return fruitless
}
