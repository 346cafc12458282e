// Package differential has only tests. They give seeded random kernels to the readers and the
// engines, and compare the answers with those of the reference interpreter.
package differential
