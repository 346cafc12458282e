package search

// WithValues completes an execution that another engine has found. It takes the
// values of the graph's first terms, with all variables among them.
func (x Execution) WithValues(values []int64) *Execution {
	x.values = values
	return &x
}
