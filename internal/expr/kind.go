package expr

import (
	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"

	"github.com/rowstream/rowstream/internal/record"
)

// A kind is what is known of a value before any row is seen.
type kind int

const (
	// anyKind is that of a value whose type is known only once it has been evaluated.
	anyKind kind = iota
	// nullKind is that of the literal null.
	nullKind
	// untypedKind is that of text from a column without a type. It is read as whatever it meets.
	untypedKind
	stringKind
	integerKind
	numberKind
	truthKind
	dateKind
	timeKind
	durationKind
	listKind
)

// kindNames holds what error messages call each kind.
var kindNames = [...]string{
	anyKind:      "a value",
	nullKind:     "null",
	untypedKind:  "text",
	stringKind:   "a string",
	integerKind:  "an integer",
	numberKind:   "a number",
	truthKind:    "true or false",
	dateKind:     "a date",
	timeKind:     "a time",
	durationKind: "a duration",
	listKind:     "a list",
}

func (k kind) String() string { return kindNames[k] }

func (k kind) isText() bool   { return k == untypedKind || k == stringKind }
func (k kind) isNumber() bool { return k == integerKind || k == numberKind }
func (k kind) isTime() bool   { return k == dateKind || k == timeKind }

// isDynamic reports whether a value may stand anywhere, since its type cannot be checked in advance.
func (k kind) isDynamic() bool { return k == anyKind || k == nullKind }

// comparableKinds reports whether values of two kinds may be compared.
func comparableKinds(a, b kind) bool {
	switch {
	case a == b || a.isDynamic() || b.isDynamic():
		return true
	case a.isText():
		return b.isText()
	case a.isNumber():
		return b.isNumber()
	default:
		return a.isTime() && b.isTime()
	}
}

// columnTypes holds the type of a column of each kind; the others have none.
var columnTypes = map[kind]record.Type{
	stringKind:  record.String,
	integerKind: record.Integer,
	numberKind:  record.Number,
	truthKind:   record.Boolean,
	dateKind:    record.Date,
	timeKind:    record.Datetime,
}

// kindOfColumn returns the kind of a column's values. A type that has no kind of its own is read as untyped text.
func kindOfColumn(t record.Type) kind {
	switch t {
	case record.Year:
		return integerKind
	case record.Binary:
		return stringKind
	case record.Datetime:
		return timeKind
	default:
	}
	for k, columnType := range columnTypes {
		if t == columnType {
			return k
		}
	}
	return untypedKind
}

// kindOfType returns the kind of a CEL type, or anyKind if it has none.
func kindOfType(t *cel.Type) kind {
	switch t.Kind() {
	case types.StringKind:
		return stringKind
	case types.IntKind, types.UintKind:
		return integerKind
	case types.DoubleKind:
		return numberKind
	case types.BoolKind:
		return truthKind
	case types.TimestampKind:
		return timeKind
	case types.DurationKind:
		return durationKind
	case types.ListKind:
		return listKind
	default:
		return anyKind
	}
}
