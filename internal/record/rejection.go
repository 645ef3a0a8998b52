package record

// A Rejection is one fault of one refused record. Its strings are valid UTF-8, and share
// no memory with a batch. The faults of one record may share Fields and Nulls.
type Rejection struct {
	// Line and Offset are the record's, as in a Batch.
	Line   int64
	Offset int64
	// Column is empty when the fault is the whole record's.
	Column string
	// Code is the kind of fault. The codes are part of the API, and are listed
	// at rowstream.v1.Rejection.
	Code string
	// Rule names the constraint, formatter or validator that refused.
	Rule    string
	Value   string
	Message string
	// Fields is the record as it came, before any formatter.
	Fields []string
	// Nulls lists the positions in Fields that were null.
	Nulls []int32
}
