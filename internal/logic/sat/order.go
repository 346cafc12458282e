package sat

// The next decision is on the variable that recent conflicts have involved most
// (VSIDS). It gets the value that it last had, so that the parts of the formula
// that were solved before a jump back are not lost (phase saving).

type order struct {
	activity []float64 // by variable
	phase    []Lit
	position []int32 // in heap, or absent
	heap     []int32 // of variables, the most active first
	bump     float64
}

const (
	absent        = -1
	activityDecay = 0.95
	maxActivity   = 1e100
)

func (o *order) add(phase Lit) {
	o.activity, o.phase, o.position = append(o.activity, 0), append(o.phase, phase), append(o.position, absent)
	o.insert(phase.variable())
}

// Prefer makes the next decision on l's variable try l.
func (s *Solver) Prefer(l Lit) { s.order.phase[l.variable()] = l }

func (o *order) reward(variable int32) {
	o.activity[variable] += o.bump
	if o.position[variable] != absent {
		o.rise(variable, o.position[variable])
	}
}

// decay lets old conflicts count less, by making the coming ones count more.
func (o *order) decay() {
	if o.bump /= activityDecay; o.bump > maxActivity {
		for i := range o.activity {
			o.activity[i] /= o.bump
		}
		o.bump = 1
	}
}

// next returns the literal to decide. Some variable must have no value.
func (o *order) next(values []truth) Lit {
	for values[o.phase[o.heap[0]]] != unset {
		last := len(o.heap) - 1
		first, moved := o.heap[0], o.heap[last]
		o.heap = o.heap[:last]
		o.sink(moved)
		o.position[first] = absent
	}
	return o.phase[o.heap[0]]
}

func (o *order) insert(variable int32) {
	if o.position[variable] == absent {
		o.heap = append(o.heap, variable)
		o.rise(variable, int32(len(o.heap)-1))
	}
}

// before breaks ties in favour of the older variable: a formula's own choices are
// made before the variables that it defines from them.
func (o *order) before(a, b int32) bool {
	return o.activity[a] > o.activity[b] || o.activity[a] == o.activity[b] && a < b
}

func (o *order) put(variable, at int32) { o.heap[at], o.position[variable] = variable, at }

func (o *order) rise(variable, at int32) {
	for ; at > 0 && o.before(variable, o.heap[(at-1)/2]); at = (at - 1) / 2 {
		o.put(o.heap[(at-1)/2], at)
	}
	o.put(variable, at)
}

// sink finds the place of a variable that replaces the first.
func (o *order) sink(variable int32) {
	at, size := int32(0), int32(len(o.heap))
	for child := int32(1); child < size; at, child = child, 2*child+1 {
		if child+1 < size && o.before(o.heap[child+1], o.heap[child]) {
			child++
		}
		if !o.before(o.heap[child], variable) {
			break
		}
		o.put(o.heap[child], at)
	}
	o.put(variable, at)
}
