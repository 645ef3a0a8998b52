package expr

import (
	"errors"

	"github.com/rowstream/rowstream/internal/value/number"
)

// chunkRows is the most rows that are evaluated at a time. A byte thus names a row, and needs no bounds check.
const chunkRows = 256

// A selection lists some rows of a chunk, in ascending order.
type selection []uint8

// allRows starts with the selection of every row, for a chunk of any size.
var allRows = func() (rows [chunkRows]uint8) {
	for i := range rows {
		rows[i] = uint8(i)
	}
	return rows
}()

// A state says whether a row has a value.
type state uint8

const (
	known state = iota
	null
	// failed is null with a cause. That becomes the row's fault, unless something like || or coalesce overrules it.
	failed
)

// errNull is how a function of single values says that its result is null, without a failure.
var errNull = errors.New("null")

// A scalar is how values are held. The kind of a term says which of these it uses.
type scalar interface {
	bool | string | number.Number | datum
}

// A vector holds a term's values for the selected rows of a chunk, each at its row's index. It has a
// lane for each scalar, of which one is in use. Entries for other rows, and for rows without a value, mean nothing.
type vector struct {
	states [chunkRows]state
	// hasGaps is false if every state is known.
	hasGaps bool
	// errs holds the cause for each failed row.
	errs *[chunkRows]error

	truths  [chunkRows]bool
	numbers *[chunkRows]number.Number
	// texts may share the bytes of the batch, or of the machine's arena.
	texts *[chunkRows]string
	data  *[chunkRows]datum
}

// lane returns the entries that hold a scalar.
func lane[T scalar](v *vector) *[chunkRows]T {
	var entries *[chunkRows]T
	switch target := any(&entries).(type) {
	case **[chunkRows]bool:
		*target = &v.truths
	case **[chunkRows]number.Number:
		*target = allocated(&v.numbers)
	case **[chunkRows]string:
		*target = allocated(&v.texts)
	case **[chunkRows]datum:
		*target = allocated(&v.data)
	}
	return entries
}

// allocated returns the entries that a field points to, which it makes when they are first needed.
func allocated[T any](field **[chunkRows]T) *[chunkRows]T {
	if *field == nil {
		*field = new([chunkRows]T)
	}
	return *field
}

func (v *vector) setNull(row uint8) {
	v.states[row] = null
	v.hasGaps = true
}

// fail leaves a row without a value. For errNull it is null, and for any other error it has failed.
func (v *vector) fail(row uint8, err error) {
	v.setNull(row)
	if err != errNull { //nolint:errorlint // It is never wrapped.
		v.states[row] = failed
		allocated(&v.errs)[row] = err
	}
}

// cause returns why a row has no value, in the form that fail takes. It returns nil for a row that has one.
func (v *vector) cause(row uint8) error {
	switch v.states[row] {
	case known:
		return nil
	case null:
		return errNull
	default:
		return v.errs[row]
	}
}

// inherit passes on an operand's lack of a value. The first failure outranks later ones, and null.
func (v *vector) inherit(row uint8, operand *vector) {
	if operand.states[row] > v.states[row] {
		v.fail(row, operand.cause(row))
	}
}

// forget drops what the first rows refer to, so that it can be collected.
func (v *vector) forget(rows int) {
	if v.texts != nil {
		clear(v.texts[:rows])
	}
	if v.data != nil {
		clear(v.data[:rows])
	}
	if v.errs != nil {
		clear(v.errs[:rows])
	}
}

// oneIf counts a condition. Code that adds it up has no branch for the processor to predict.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
