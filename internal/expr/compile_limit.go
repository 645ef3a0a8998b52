package expr

import (
	"regexp"

	"github.com/rowstream/rowstream/internal/expr/pattern"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

const (
	// leastCompiledBytes is what a call may compile however low the limit is.
	leastCompiledBytes = 1 << 20
	// compiledTotalFactor is how many times the limit a call's patterns may take in temporary
	// bytes, one after another. It bounds the time that compiling takes.
	compiledTotalFactor = 16
)

// chargeCompiled counts what is about to be compiled towards all the expressions of the call.
func chargeCompiled(limits record.Limits, cost pattern.Cost) error {
	// They get less than a row does, since compiling leaves several times as much garbage.
	limit := max(limits.ExpressionBytes*2/3, leastCompiledBytes)
	kept := limits.Compiled.KeptBytes.Add(int64(cost.Kept))
	temporary := limits.Compiled.TemporaryBytes.Add(int64(cost.Temporary))
	if kept+int64(cost.Temporary) <= limit && temporary/compiledTotalFactor <= limit {
		return nil
	}
	const format = "the request's expressions and their patterns take more than the limit of %s when compiled"
	return fault.OverLimit(bytesSetting, format, fault.Size(limit))
}

// compilePattern compiles and charges a pattern, unless the call has done so before.
func compilePattern(limits record.Limits, source string) (*regexp.Regexp, error) {
	if re := limits.Compiled.Pattern(source); re != nil {
		return re, nil
	}
	re, err := pattern.Compile(source, func(cost pattern.Cost) error { return chargeCompiled(limits, cost) })
	if err != nil {
		return nil, err
	}
	limits.Compiled.AddPattern(source, re)
	return re, nil
}

// longCompilations has a slot for each long expression that is being compiled, in any call.
var longCompilations = make(chan struct{}, 2)

// awaitCompilation makes a long expression wait its turn, as parsing takes about
// 1 KiB for each byte before anything is known of it. The caller calls done after compiling.
func awaitCompilation(source string) (done func()) {
	const shortSource = 1 << 10
	if len(source) <= shortSource {
		return func() {}
	}
	longCompilations <- struct{}{}
	return func() { <-longCompilations }
}
