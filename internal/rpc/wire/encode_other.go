//go:build !amd64 || purego

package wire

import "github.com/rowstream/rowstream/internal/record"

func (*Frame) addUsualRows(_ *record.Batch, from, _, _ int) (next int) { return from }
