package expr

import (
	"errors"
	"strings"

	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/interpreter"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// These derive every bound on the memory of expressions from limits.expression_bytes.
const (
	// totalFactor times the limit is what an expression may build for a row in all, counting what it has freed again.
	totalFactor = 4
	// The limit divided by scratchDivisor is what the closures may use for a row.
	// They free nothing, so they leave a row that needs more to the interpreter.
	scratchDivisor = 8
	// sourceBytes is the room in a batch for what its source has put there: a
	// record of the largest size, a copy of it without its quoting, and unparsed input.
	sourceBytes = 2*record.MaxRecordBytes + 1<<20
	// nodeBytes is about what a node of a compiled expression takes.
	nodeBytes = 320
	// errorBytes bounds the message of an error, which may repeat a long value.
	errorBytes = 512
)

// bytesSetting is the name of the limit in the configuration, which errors give.
const bytesSetting = "expression_bytes"

// errOverBytes ends an evaluation. It is raised as a panic, which the interpreter
// recovers, since || and coalesce would overrule an error value.
var errOverBytes = interpreter.EvalCancelledError{Cause: interpreter.MemoryLimitExceeded, Message: "too many bytes"}

// A meter bounds the bytes that an expression builds for one row. Before a function runs, the most that its result
// can take, from sizeBounds, is reserved. When a part of the expression has given its result, the values that it
// needed on the way no longer count.
//
// Going over the limit panics with errOverBytes, so require, reserve and count are only for use in the interpreter.
type meter struct {
	limit int
	// held counts the bytes of the values that are still in use.
	held int
	// built counts the bytes of all the values that have been built for the row.
	built int
}

// reset starts on another row.
func (m *meter) reset() {
	m.held = 0
	m.built = 0
}

// room returns how many more bytes may be held.
func (m *meter) room() int { return m.limit - m.held }

// require ends the evaluation unless there is room for bytes.
func (m *meter) require(bytes int) {
	if bytes > m.room() {
		panic(errOverBytes)
	}
}

// reserve holds room for bytes that are about to be allocated, or ends the evaluation if there is none.
func (m *meter) reserve(bytes int) {
	m.require(bytes)
	m.held += bytes
}

// count adds bytes to the total that has been built, and ends the evaluation if that is too much.
func (m *meter) count(bytes int) {
	m.built += bytes
	if m.built > totalFactor*m.limit {
		panic(errOverBytes)
	}
}

// release lets go of all that was reserved since held was mark, except for the
// result. It returns the result, or an equal one that keeps nothing else alive.
func (m *meter) release(mark int, result ref.Val) ref.Val {
	reserved := m.held - mark
	m.held = mark
	switch v := result.(type) {
	case types.String:
		m.held += min(reserved, len(v))
		if reserved > 2*len(v)+errorBytes {
			// It may be a short part of a long string, as trim() gives.
			return types.String(strings.Clone(string(v)))
		}
	case *types.Err:
		if !isNull(v) && len(v.Error()) > errorBytes {
			return types.WrapErr(shorten(v))
		}
	case types.Bool, types.Int, types.Uint, types.Double, types.Timestamp, types.Duration:
		// These keep nothing alive.
	default:
		// A collection may refer to all that was built for it.
		m.held += reserved
	}
	return result
}

// shorten returns err, or the start of its message if that is long.
func shorten(err error) error {
	message := err.Error()
	if len(message) <= errorBytes {
		return err
	}
	return errors.New(strings.Clone(record.Clip(message, errorBytes)))
}

// rowError is the error for a row on which the meter ended the evaluation.
func (m *meter) rowError(line int64) error {
	const format = "line %d: the expression builds more for the record than the limit of %s allows"
	return fault.OverLimit(bytesSetting, format, line, fault.Size(int64(m.limit)))
}

// checkBatch refuses to add bytes to a batch that the results for one row have filled.
func (m *meter) checkBatch(b *record.Batch, row, bytes int) error {
	if len(b.Data)+bytes <= m.limit+sourceBytes {
		return nil
	}
	const format = "line %d: the results of the expressions together pass the limit of %s"
	return fault.OverLimit(bytesSetting, format, b.Lines[row], fault.Size(int64(m.limit)))
}
