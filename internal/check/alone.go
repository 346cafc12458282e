package check

// Alone returns s with one worker, which finds the same execution on every run.
func (s *Subject) Alone() *Subject {
	alone := *s
	alone.opts.Workers = 1
	return &alone
}
