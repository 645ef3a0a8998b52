//go:build !amd64 || purego

package wire

import "github.com/rowstream/rowstream/internal/record"

// addShortRows takes no rows in a build without assembly, so addRow encodes them all.
func (*Frame) addShortRows(_ *record.Batch, from, _, _ int) (next int) { return from }
