// Package term has symbolic values: expressions over what reads return.
package term

// An ID names a term in its Table.
type ID int32
