// Package pattern compiles regular expressions from requests and records within a
// bound on memory. A short pattern can take much: x{1000} is a thousand instructions.
//
// It assumes nothing of a pattern, but its estimates follow the inner workings of package regexp.
package pattern

import (
	"regexp"
	"regexp/syntax"
	"strings"
)

// A Cost estimates the bytes that the regexp package takes for a pattern. It errs on the high side.
type Cost struct {
	// Kept is held for as long as the compiled pattern is.
	Kept int
	// Temporary is needed besides, only while the pattern is compiled or matched.
	Temporary int
}

// The tests compare the estimates that these give with the heap.
const (
	// Parsing takes syntaxBytes for each byte of a pattern, and classBytes for each \p.
	syntaxBytes = 128
	classBytes  = 16 << 10

	// A compiled pattern keeps regexpBytes, and leafBytes for each literal or class
	// besides its characters. The instructions of a repetition share those.
	regexpBytes = 512
	leafBytes   = 128
	runeBytes   = 4
	// instructionBytes allows for the spare room of a slice that has grown.
	instructionBytes = 64
	// nameBytes is for each group, named or not.
	nameBytes = 16

	// The matcher may have a thread at each instruction, which notes where each group is.
	threadBytes = 128
	groupBytes  = 16

	// A one-pass table lets the regexp package match an anchored pattern without trying alternatives.
	// It has an entry for each instruction, with a copy of each
	// range of characters that can come next.
	entryBytes = 96
	rangeBytes = 20
	// mostTableBytes is the largest table that a pattern may get. That of ^\pL{1,255}$ would
	// take 5 MiB, and the rest of it 40 KiB.
	mostTableBytes = 64 << 10
)

// noTable matches the empty string. In front of a pattern it changes no match, but the
// regexp package makes a one-pass table only if the very first instruction is ^.
const noTable = "(?:)"

// Compile is regexp.Compile, but calls reserve with the cost of each stage, parsing and
// then compiling, before it starts on that. An error from reserve is returned as it is.
func Compile(source string, reserve func(Cost) error) (*regexp.Regexp, error) {
	classes := strings.Count(source, `\p`) + strings.Count(source, `\P`)
	parsing := len(source)*syntaxBytes + classes*classBytes
	if err := reserve(Cost{Temporary: parsing}); err != nil {
		return nil, err
	}
	tree, err := syntax.Parse(source, syntax.Perl)
	if err != nil {
		return nil, err
	}
	size := measure(tree)
	groups := tree.MaxCap()
	cost := Cost{
		Kept:      regexpBytes + len(source) + size.leafBytes + size.instructions*instructionBytes + groups*nameBytes,
		Temporary: size.instructions * (threadBytes + groups*groupBytes),
	}
	switch table := size.tableBytes(); {
	case !mayBeAnchored(tree):
		// It gets no table in any case.
	case table <= mostTableBytes:
		cost.Kept += table
	default:
		source = noTable + source
	}
	if err := reserve(cost); err != nil {
		return nil, err
	}
	return regexp.Compile(source)
}

// mayBeAnchored reports whether the first thing in a pattern is ^ or \A.
func mayBeAnchored(tree *syntax.Regexp) bool {
	for len(tree.Sub) > 0 {
		tree = tree.Sub[0]
	}
	return tree.Op == syntax.OpBeginText
}
