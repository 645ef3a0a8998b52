package expr

import (
	"math"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// These derive every bound on the memory of expressions from limits.expression_bytes.
const (
	// totalFactor times the limit is what an expression may build for a row in all, counting what it has freed again.
	totalFactor = 4
	// The limit divided by sharedDivisor is what a chunk of several rows may build.
	sharedDivisor = 8
	// sourceBytes is the room in a batch for what its source has put there: a
	// record of the largest size, a copy of it without its quoting, and unparsed input.
	sourceBytes = 2*record.MaxRecordBytes + 1<<20
	// termBytes is about what a compiled term takes.
	termBytes = 320
	// errorBytes bounds the message of an error, which may repeat a long value.
	errorBytes = 512
)

// Work in a loop is counted in the time that it takes to pass over one byte.
const (
	// unitWork is one unit of limits.expression_cost.
	unitWork = 256
	// stepWork is for evaluating a term. It is half a unit, as each operator or function may need a conversion too.
	stepWork = unitWork / 2
	// patternWork is for each byte that a pattern is matched against.
	patternWork = 24
)

// bytesSetting is the name of the limit in the configuration, which errors give.
const bytesSetting = "expression_bytes"

// A limit is one that a chunk has passed. It is raised as a panic, which evaluateChunk recovers, since
// || and coalesce would overrule a failure.
type limit uint8

const (
	noLimit limit = iota
	bytesLimit
	costLimit
)

// A meter bounds the bytes that an expression builds for a row, and the work of its loops. A function
// reserves the most that its result can take before it builds it.
//
// Several rows together get less than one row alone, and nothing that they build stops counting. If they need
// more, they are evaluated again in smaller chunks. So only a row on its own ever ends a call, and whether it does so
// does not depend on its neighbours.
type meter struct {
	maxBytes int
	maxCost  uint64

	// room and maxWork are what the present chunk may have.
	room, maxWork int
	// held counts the bytes of the values that are still in use, and built those of all that have been built.
	held, built int
	work        int
	// loops counts the loops that are running. Work is counted only inside one.
	loops int
}

// restart begins on a chunk.
func (m *meter) restart(rows int) {
	*m = meter{maxBytes: m.maxBytes, maxCost: m.maxCost, room: m.maxBytes}
	m.maxWork = int(min(m.maxCost, math.MaxInt/unitWork/2)) * unitWork
	if rows > 1 {
		m.room /= sharedDivisor
	}
}

// hasAmpleRoom reports whether a chunk of twice as many such rows would stay within its limits.
func (m *meter) hasAmpleRoom() bool {
	return m.built < m.maxBytes/sharedDivisor/4 && m.work < m.maxWork/4
}

// free returns how many more bytes may be held.
func (m *meter) free() int { return m.room - m.held }

// require ends the evaluation unless there is room for bytes.
func (m *meter) require(bytes int) {
	if bytes > m.free() {
		panic(bytesLimit)
	}
}

// hold takes room for bytes that were allocated before, or ends the evaluation if there is none.
func (m *meter) hold(bytes int) {
	m.require(bytes)
	m.held += bytes
}

// reserve is hold for bytes that are about to be allocated, which also count towards the total.
func (m *meter) reserve(bytes int) {
	m.hold(bytes)
	m.count(bytes)
}

// count adds bytes to the total that has been built, and ends the evaluation if that is too much.
func (m *meter) count(bytes int) {
	m.built += bytes
	if m.built > totalFactor*m.maxBytes {
		panic(bytesLimit)
	}
}

// keepOnlyResult lets go of all that a row on its own has reserved since held was before, except for its result.
func (m *meter) keepOnlyResult(before int, k kind, result *vector) {
	var text *string
	switch {
	case result.states[0] != known:
	case k.isText():
		text = &result.texts[0]
	case k.isBoxed() && result.data[0].items != nil:
		return // A collection may refer to all that was built for it.
	case k.isBoxed():
		text = &result.data[0].text
	}
	reserved := m.held - before
	m.held = before
	if text == nil {
		return
	}
	m.held += min(reserved, len(*text))
	if reserved > 2*len(*text)+errorBytes {
		// It may be a short part of a long text, as trim() gives.
		*text = strings.Clone(*text)
	}
}

// charge counts work if a loop is running, and ends the evaluation if that is too much.
func (m *meter) charge(work int) {
	if m.loops == 0 {
		return
	}
	m.work += work
	if m.work > m.maxWork {
		panic(costLimit)
	}
}

// chargeStep counts the work of a term, and that of whatever is going to pass over its results.
func (m *meter) chargeStep(k kind, rows selection, results *vector) {
	work := len(rows) * stepWork
	for _, row := range rows {
		switch {
		case results.states[row] != known:
		case k.isText():
			work += len(results.texts[row])
		case k.isBoxed():
			work += len(results.data[row].text) + elementBytes*results.data[row].items.len()
		}
	}
	m.charge(work)
}

// limitError is the error for a row on its own that has passed a limit.
func (m *machine) limitError(passed limit) error {
	line := m.batch.Lines[m.first]
	if passed == costLimit {
		const format = "line %d: the expression passes the cost limit of %d"
		return fault.OverLimit("expression_cost", format, line, m.maxCost)
	}
	const format = "line %d: the expression builds more for the record than the limit of %s allows"
	return fault.OverLimit(bytesSetting, format, line, fault.Size(int64(m.maxBytes)))
}

// checkBatch refuses to add bytes to a batch that the results for its first row have filled.
func (m *meter) checkBatch(b *record.Batch, bytes int) error {
	if len(b.Data)+bytes <= m.maxBytes+sourceBytes {
		return nil
	}
	const format = "line %d: the results of the expressions together pass the limit of %s"
	return fault.OverLimit(bytesSetting, format, b.Lines[0], fault.Size(int64(m.maxBytes)))
}
