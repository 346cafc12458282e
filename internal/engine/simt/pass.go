package simt

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/lakmus-project/lakmus/internal/engine/simt/block"
	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
	"github.com/lakmus-project/lakmus/internal/engine/simt/finding"
	"github.com/lakmus-project/lakmus/internal/engine/simt/footprint"
	"github.com/lakmus-project/lakmus/internal/engine/simt/handover"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/engine/simt/race"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A pass runs every block of a launch, and then compares what they did.
type pass struct {
	*job
	plan  *block.Plan
	found *findings
	atlas footprint.Atlas
	queue *queue
	// surveys says that the pass only takes a census.
	surveys bool

	lock         sync.Mutex // for all below
	needs        block.Needs
	refused      *block.Refused
	refuser      int64 // the block that was refused
	gaps         []fault.Gap
	stops        []finding.Key // the faults at which blocks stopped
	shallow      bool          // whether a greater depth might close a gap
	terms        int           // the most that one run made
	induced      bool
	handsOver    bool
	leads        []*bitvec.Model // inputs on which a fault is suspected
	gridBarriers []int32         // those that the first block to end has passed
	census       handover.Census
	suspects     map[fault.Gap]finding.Key // what the gaps of unconfirmed faults stand for
	guarded      map[*memory.Object]bool
	excerpts     map[int64]*race.Excerpt // by block
	kept         int                     // how many terms those hold
	done         int64
	reported     time.Time
}

func newPass(j *job, plan *block.Plan, found *findings) *pass {
	return &pass{
		job: j, plan: plan, found: found, atlas: footprint.Atlas{Rules: &plan.Rules, Grid: j.grid},
		queue: newQueue(cohort.Grid(j.grid, j.Off&Cohorts == 0)), census: handover.Census{}, suspects: map[fault.Gap]finding.Key{}, guarded: map[*memory.Object]bool{}, excerpts: map[int64]*race.Excerpt{}, reported: time.Now(),
	}
}

func (p *pass) run() {
	var workers sync.WaitGroup
	for range p.Workers - 1 {
		workers.Go(p.work)
	}
	p.work()
	workers.Wait()
	if p.grid.Count() > 1 && !p.surveys && p.useful() {
		p.compareFootprints()
	}
	if p.grid.Count() > 1 && !p.surveys && p.useful() {
		p.compareExcerpts()
	}
}

// useful tells whether the results of the pass will count.
func (p *pass) useful() bool { return !p.needs.Any() && p.refused == nil && p.ctx.Err() == nil }

func (p *pass) work() {
	var runner *block.Runner
	judge := judge{pass: p}
	for c, ok := p.queue.take(); ok; c, ok = p.queue.take() {
		if runner == nil {
			runner = block.NewRunner(p.ctx, p.plan)
		}
		outcome, box, recorder := runner.Run(c)
		origin := p.grid.Index(c.Origin)
		if p.grid.Count() > 1 && p.plan.Comparing == nil && !p.surveys {
			p.atlas.Add(recorder, box.Cohort())
		}
		p.queue.put(box.Rest())
		if !outcome.Needs.Any() && !p.surveys {
			judge.settle(outcome, origin)
		}
		covered := box.Cohort()
		if !p.absorb(outcome, origin, covered.Size()) {
			p.queue.close()
		}
		p.queue.finish()
	}
}

// progressPeriod is how often Options.Progress is called.
const progressPeriod = 100 * time.Millisecond

// absorb takes in the outcome of a run, and tells whether to go on.
func (p *pass) absorb(outcome *block.Outcome, origin, blocks int64) bool {
	p.lock.Lock()
	defer p.lock.Unlock()
	p.needs.Add(outcome.Needs)
	p.handsOver = p.handsOver || outcome.HandsOver
	for writer, tally := range outcome.Census {
		tally.Count *= blocks
		p.census.Add(writer, *tally)
	}
	if p.done == 0 {
		p.gridBarriers = outcome.GridBarriers
	}
	if !slices.Equal(p.gridBarriers, outcome.GridBarriers) || len(p.gridBarriers) > 0 && p.limited() {
		p.gaps = append(p.gaps, fault.Gap{Reason: "not all blocks are sure to reach the same barriers of the whole grid"})
	}
	maps.Copy(p.guarded, outcome.Guarded)
	if outcome.Refused != nil && (p.refused == nil || origin < p.refuser) {
		p.refused, p.refuser = outcome.Refused, origin
	}
	if outcome.Stopped != nil && !slices.Contains(p.stops, *outcome.Stopped) {
		p.stops = append(p.stops, *outcome.Stopped)
	}
	if p.induced = p.induced || outcome.Induced; outcome.Solver != nil {
		p.terms = max(p.terms, outcome.Solver.Table.Len())
	}
	if outcome.Excerpt != nil && !p.surveys && p.grid.Count() > 1 {
		p.excerpts[origin], p.kept = outcome.Excerpt, p.kept+outcome.Solver.Table.Len()
	}
	if p.done += blocks; p.Progress != nil && time.Since(p.reported) > progressPeriod {
		p.Progress(p.done, p.grid.Count())
		p.reported = time.Now()
	}
	switch {
	case p.kept > 2*maxTerms:
		p.gaps = append(p.gaps, fault.Gap{Reason: "too many blocks differ in how unknown data decides what they write to compare them all"})
		clear(p.excerpts)
	case p.MaxMemory > 0 && p.atlas.Size() > p.MaxMemory:
		p.gaps = append(p.gaps, fault.Gap{Reason: "comparing the blocks needs more memory than --memory allows"})
	default:
		return p.useful() && !p.found.enough()
	}
	return false
}

func (p *pass) addGap(gap fault.Gap) {
	p.lock.Lock()
	defer p.lock.Unlock()
	if !slices.Contains(p.gaps, gap) {
		p.gaps = append(p.gaps, gap)
	}
}

// suspect records a fault that has been neither ruled out nor seen.
func (p *pass) suspect(key finding.Key, site *kernel.Site, excuse string) {
	gap := unconfirmed(key, site, excuse)
	p.addGap(gap)
	p.lock.Lock()
	defer p.lock.Unlock()
	if known, ok := p.suspects[gap]; !ok || p.found.has(known, rankIncidental) {
		p.suspects[gap] = key
	} else if known != key {
		p.suspects[gap] = finding.Key{}
	}
}

// maxLeads bounds the inputs on which all blocks are run in search of a fault.
const maxLeads = 4

func (p *pass) addLead(model *bitvec.Model) {
	p.lock.Lock()
	defer p.lock.Unlock()
	if len(p.leads) < maxLeads {
		p.leads = append(p.leads, model)
	}
}

func (p *pass) hasGap(gap fault.Gap) bool {
	p.lock.Lock()
	defer p.lock.Unlock()
	return slices.Contains(p.gaps, gap)
}

// compareFootprints finds the races between blocks whose addresses are known.
func (p *pass) compareFootprints() {
	overlaps, err := p.atlas.Overlaps(p.ctx)
	if err != nil {
		p.addGap(fault.Gap{Reason: err.Error()})
	}
	for _, overlap := range overlaps {
		if p.guarded[overlap.Object] {
			p.needs.AddUncertain(overlap.Object)
		}
	}
	judge := judge{pass: p, independent: !p.handsOver}
	for _, overlap := range overlaps {
		key := race.KeyOf(overlap.Kind, overlap.Classes[0], overlap.Classes[1])
		if p.useful() && !p.found.has(key, rankAcross) {
			if confirmed, excuse := judge.replay(key, witness{blocks: overlap.Blocks[:], offset: overlap.Offset}, rankAcross); !confirmed {
				p.suspect(key, overlap.Classes[1].Instr.Site, excuse)
			}
		}
	}
}

// compareExcerpts finds the races between blocks that depend on unknown data.
func (p *pass) compareExcerpts() {
	if len(p.excerpts) == 0 {
		return
	}
	var excerpts []*race.Excerpt
	for _, origin := range slices.Sorted(maps.Keys(p.excerpts)) {
		excerpts = append(excerpts, p.excerpts[origin])
	}
	table, crossings := race.Cross(p.ctx, &p.plan.Rules, excerpts, p.plan.Comparing != nil)
	slices.SortStableFunc(crossings, func(a, b *race.Crossing) int { return cmp.Compare(len(a.Cases), len(b.Cases)) })
	judge := judge{pass: p, independent: !p.handsOver}
	for _, c := range crossings {
		judge.decide(&c.Suspicion, inquiry{table: table, holds: bitvec.True, rank: rankAcross, blocks: func(values *bitvec.Evaluator, offset uint64) []kernel.Dim {
			a, b := c.Blocks(values, offset)
			return []kernel.Dim{p.grid.Position(a), p.grid.Position(b)}
		}})
	}
}
