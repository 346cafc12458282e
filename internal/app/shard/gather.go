package shard

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/source"
)

// A Gathering collects the files of one job. The zero value is empty and ready.
type Gathering struct {
	Job   Job
	Count int // how many parts the job has; 0 until a header has been read

	first  string // the name of the file that Job comes from
	done   map[int]*file
	cutOff map[int]string // file names
}

// Add reads a part's file, or several joined. It refuses a file of another job.
// A part may come more than once, as it does when it was run again.
func (g *Gathering) Add(name string, r io.Reader) error {
	files, err := read(source.Stream(r))
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	for _, f := range files {
		if g.Count == 0 {
			*g = Gathering{f.Job, f.Count, name, map[int]*file{}, map[int]string{}}
		}
		switch {
		case f.Command != g.Job.Command || f.ID != g.Job.ID:
			return fmt.Errorf("%s and %s are from different jobs: their commands, flags, inputs or versions of lakmus differ", g.first, name)
		case f.Count != g.Count:
			return fmt.Errorf("%s and %s are from different jobs: one has %d parts and the other %d", g.first, name, g.Count, f.Count)
		case !f.finished:
			g.cutOff[f.Index] = name
		case g.done[f.Index] == nil:
			g.done[f.Index] = f
		}
	}
	return nil
}

// Unfinished lists the parts that must run again.
func (g *Gathering) Unfinished() []int {
	var parts []int
	for i := range g.Count {
		if g.done[i] == nil {
			parts = append(parts, i)
		}
	}
	return parts
}

// CutOff returns the name of a file in which a part began and did not finish, or "".
func (g *Gathering) CutOff(part int) string { return g.cutOff[part] }

// An Item has the values that the parts stored under one number, in the order of the parts.
type Item struct {
	Number int
	Values []json.RawMessage
}

// Items returns what the finished parts hold, by number.
func (g *Gathering) Items() []Item {
	values := map[int][]json.RawMessage{}
	for _, part := range slices.Sorted(maps.Keys(g.done)) {
		for _, l := range g.done[part].lines {
			values[*l.Item] = append(values[*l.Item], l.Value)
		}
	}
	items := make([]Item, 0, len(values))
	for _, number := range slices.Sorted(maps.Keys(values)) {
		items = append(items, Item{number, values[number]})
	}
	return items
}

// Ranges prints ascending numbers as sbatch --array reads them: "1,4-6".
func Ranges(numbers []int) string {
	var ranges []string
	for len(numbers) > 0 {
		last := 0
		for last+1 < len(numbers) && numbers[last+1] == numbers[last]+1 {
			last++
		}
		text := strconv.Itoa(numbers[0])
		if last > 0 {
			text += "-" + strconv.Itoa(numbers[last])
		}
		ranges, numbers = append(ranges, text), numbers[last+1:]
	}
	return strings.Join(ranges, ",")
}
