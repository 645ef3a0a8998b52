package record

// Computed describes the values that one step of a call has worked out, so that a later step reads
// their text back as the same values. It lasts for the call: it is neither sent nor stored.
type Computed uint8

const (
	// AsWritten is for a column that was not computed, or whose type says all.
	AsWritten Computed = iota
	// Floats are numbers such as quotients. One with a fraction stands for the nearest double.
	Floats
	// Decimals are exact numbers, also where a tiny one is printed as 1e-08.
	Decimals
	// Durations are untyped text such as 1h30m0s or PT90M.
	Durations
	// Times are untyped text such as 09:00:00 or 9:00.
	Times
	// Lists are untyped text that holds JSON arrays.
	Lists
)

// ValueType returns the type by which the column's values are ordered, and are equal or not.
func (c Column) ValueType() Type {
	if c.Type != Untyped {
		return c.Type
	}
	switch c.Computed {
	case Durations:
		return Duration
	case Times:
		return Time
	case Lists:
		return List
	default:
		return Untyped
	}
}
