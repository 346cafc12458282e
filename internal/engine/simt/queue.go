package simt

import (
	"slices"
	"sync"

	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
)

// A queue hands cohorts to workers. Running one can leave others, so it is empty only when no worker is busy.
type queue struct {
	lock    sync.Mutex
	changed sync.Cond
	cohorts []cohort.Cohort // the last is next
	busy    int
	closed  bool
}

func newQueue(all cohort.Cohort) *queue {
	q := &queue{cohorts: []cohort.Cohort{all}}
	q.changed.L = &q.lock
	return q
}

// take returns a cohort to run, after which the worker must call finish.
func (q *queue) take() (cohort.Cohort, bool) {
	q.lock.Lock()
	defer q.lock.Unlock()
	for len(q.cohorts) == 0 && q.busy > 0 && !q.closed {
		q.changed.Wait()
	}
	if len(q.cohorts) == 0 || q.closed {
		return cohort.Cohort{}, false
	}
	c := q.cohorts[len(q.cohorts)-1]
	q.cohorts = q.cohorts[:len(q.cohorts)-1]
	for first, second, ok := c.Halve(); ok; first, second, ok = c.Halve() {
		c, q.cohorts = first, append(q.cohorts, second)
		q.changed.Signal()
	}
	q.busy++
	return c, true
}

func (q *queue) put(cohorts []cohort.Cohort) {
	q.lock.Lock()
	defer q.lock.Unlock()
	slices.Reverse(cohorts)
	q.cohorts = append(q.cohorts, cohorts...)
	q.changed.Broadcast()
}

func (q *queue) finish() {
	q.lock.Lock()
	defer q.lock.Unlock()
	if q.busy--; q.busy == 0 {
		q.changed.Broadcast()
	}
}

// close drops the cohorts that are left.
func (q *queue) close() {
	q.lock.Lock()
	defer q.lock.Unlock()
	q.closed = true
	q.changed.Broadcast()
}
