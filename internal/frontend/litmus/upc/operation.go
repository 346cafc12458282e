// Package upc reads the traces of the UPC dialect, and says which instructions
// UPC's operations are. The dialect's other form, threads in C, is read by clike.
//
// A strict access is a seq_cst access at system scope. Relaxed and private
// accesses, which UPC's memory model treats alike, are plain.
package upc

import (
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// The tags of the operations on a lock.
const (
	LockTag   = "LOCK"
	UnlockTag = "UNLOCK"
)

// Strict makes an action strict.
func Strict(a program.Action) program.Action {
	a.Order, a.Scope = program.SeqCst, program.System
	return a
}

func synchronising(a program.Action) program.Action {
	a.Spaces = program.Global | program.Local
	return Strict(a)
}

// Fence returns upc_fence. The paper has a strict write and then a strict read of a
// cell that always holds 0. One event orders as much, and leaves a loop that
// polls with it a spin loop.
func Fence(a program.Action) *program.Fence { return &program.Fence{Action: synchronising(a)} }

// Notify returns upc_notify, the first half of a barrier.
func Notify(a program.Action) *program.Barrier {
	return &program.Barrier{Action: synchronising(a), Group: program.System, Arrive: true}
}

// Wait returns upc_wait, the second half.
func Wait(a program.Action) *program.Barrier {
	return &program.Barrier{Action: synchronising(a), Group: program.System, Await: true}
}

// Attempt returns one try to take a lock, which holds 0 while it is free. Only
// success is strict. It sets two registers: to what the lock held, and to whether it is taken.
func Attempt(a program.Action, lock *program.Expr, held, taken program.Reg) *program.CompareExchange {
	a.Tags = []string{LockTag}
	return &program.CompareExchange{
		Action: Strict(a), Failure: program.Relaxed, Old: held, Succeeded: taken,
		Address: lock, Expected: program.Const(0), Desired: program.Const(1),
	}
}

// Unlock returns upc_unlock.
func Unlock(a program.Action, lock *program.Expr) *program.Store {
	a.Tags = []string{UnlockTag}
	return &program.Store{Action: Strict(a), Address: lock, Value: program.Const(0)}
}
