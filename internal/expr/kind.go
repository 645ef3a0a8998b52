package expr

import "github.com/rowstream/rowstream/internal/record"

// A kind is what is known of a value before any row is seen.
type kind uint8

const (
	// anyKind is that of a value whose kind is known only once it has been evaluated, such as a list's element.
	anyKind kind = iota
	// nullKind is that of the literal null.
	nullKind
	listKind
	mapKind
	bytesKind
	// typeKind is that of the result of type().
	typeKind
	// untypedKind is that of text from a column without a type. It is read as whatever it meets.
	untypedKind
	stringKind
	truthKind
	integerKind
	// numberKind is that of decimals and floats, among which there may be integers.
	numberKind
	// These are held as numbers of seconds; see package temporal.
	dateKind
	datetimeKind
	timeKind
	durationKind
)

// kindNames holds what error messages call each kind.
var kindNames = [...]string{
	anyKind:      "a value",
	nullKind:     "null",
	listKind:     "a list",
	mapKind:      "a map",
	bytesKind:    "bytes",
	typeKind:     "a type",
	untypedKind:  "text",
	stringKind:   "a string",
	truthKind:    "true or false",
	integerKind:  "an integer",
	numberKind:   "a number",
	dateKind:     "a date",
	datetimeKind: "a datetime",
	timeKind:     "a time",
	durationKind: "a duration",
}

func (k kind) String() string { return kindNames[k] }

// isBoxed reports whether values of the kind are held as a datum each.
func (k kind) isBoxed() bool { return k <= typeKind }

// isHeldAsNumber reports whether the kind is that of numbers, or of some number of seconds.
func (k kind) isHeldAsNumber() bool { return k >= integerKind }

func (k kind) isText() bool     { return k == untypedKind || k == stringKind }
func (k kind) isNumber() bool   { return k == integerKind || k == numberKind }
func (k kind) isInstant() bool  { return k == dateKind || k == datetimeKind }
func (k kind) isTemporal() bool { return k >= dateKind }

// family returns the widest of the kinds that can be compared with k.
func (k kind) family() kind {
	switch k {
	case untypedKind:
		return stringKind
	case integerKind:
		return numberKind
	case dateKind:
		return datetimeKind
	default:
		return k
	}
}

// columnTypes holds the type of a column of each kind; the others have none.
var columnTypes = map[kind]record.Type{
	stringKind:   record.String,
	integerKind:  record.Integer,
	numberKind:   record.Number,
	truthKind:    record.Boolean,
	dateKind:     record.Date,
	datetimeKind: record.Datetime,
	timeKind:     record.Time,
	listKind:     record.List,
}

// itemKinds gives the kind of the elements of a list field. Strings have none; see elementKind.
var itemKinds = map[record.Type]kind{
	record.Integer:  integerKind,
	record.Number:   numberKind,
	record.Boolean:  truthKind,
	record.Date:     dateKind,
	record.Datetime: datetimeKind,
	record.Time:     timeKind,
	record.Duration: durationKind,
}

// heldKinds gives the kind of the values that untyped text is known to hold.
var heldKinds = map[record.Computed]kind{
	record.Times:     timeKind,
	record.Durations: durationKind,
	record.Lists:     listKind,
}

// kindOfColumn returns the kind of a column's values, and what else is known of them.
//
// Times, durations and lists stay text until they meet an operator, since text functions and ?: take them as they
// were written. A type that has no kind of its own is untyped text.
func kindOfColumn(column record.Column) (kind, record.Computed) {
	switch column.Type {
	case record.Untyped:
		return untypedKind, column.Computed
	case record.String, record.Binary:
		return stringKind, record.AsWritten
	case record.Integer, record.Year:
		return integerKind, record.AsWritten
	case record.Number:
		return numberKind, column.Computed
	case record.Boolean:
		return truthKind, record.AsWritten
	case record.Date:
		return dateKind, record.AsWritten
	case record.Datetime:
		return datetimeKind, record.AsWritten
	case record.Time:
		return untypedKind, record.Times
	case record.Duration:
		return untypedKind, record.Durations
	case record.List, record.Array:
		return untypedKind, record.Lists
	default:
		return untypedKind, record.AsWritten
	}
}
