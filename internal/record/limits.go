package record

import (
	"cmp"
	"runtime"
)

// Limits bound what the stages of one call take on. A zero field has its default.
type Limits struct {
	// DecompressedBytes bounds the content of a compressed file.
	DecompressedBytes int64
	// WindowBytes bounds the memory that a decompressor may ask for.
	WindowBytes int64
	// JSONDepth bounds the nesting of a value that is checked as JSON.
	JSONDepth int
	// ExpressionCost bounds the work of one expression's loops on one row.
	ExpressionCost uint64
	// ExpressionBytes bounds what an expression holds for one row, the results of
	// all expressions in one batch, and the call's expressions when compiled.
	ExpressionBytes int64
	// Compiled holds the call's patterns, and counts what they and its compiled
	// expressions take. If it is nil, each expression counts alone.
	Compiled *Compiled
	// Lean asks for small buffers, as many calls are running.
	Lean bool
}

// OrDefaults fills in the fields that are zero.
func (l Limits) OrDefaults() Limits {
	l.DecompressedBytes = cmp.Or(l.DecompressedBytes, 64<<30)
	// This admits every level of the zstd command short of --ultra and --long.
	l.WindowBytes = cmp.Or(l.WindowBytes, 16<<20)
	l.JSONDepth = cmp.Or(l.JSONDepth, 100)
	l.ExpressionCost = cmp.Or(l.ExpressionCost, 1_000_000)
	l.ExpressionBytes = cmp.Or(l.ExpressionBytes, 12<<20)
	if l.Compiled == nil {
		l.Compiled = new(Compiled)
	}
	return l
}

// BatchBytes returns how much input a batch should be made of.
func (l Limits) BatchBytes() int {
	if l.Lean {
		return BatchBytes / 8
	}
	return BatchBytes
}

// MayReadAhead reports whether there is room, and a second core, for Ahead.
func (l Limits) MayReadAhead() bool {
	return !l.Lean && runtime.GOMAXPROCS(0) > 1
}
