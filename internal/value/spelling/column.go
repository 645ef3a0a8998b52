package spelling

import (
	"bytes"

	"github.com/rowstream/rowstream/internal/record"
)

// A Field is what a schema says of a column.
type Field struct {
	Type record.Type
	// IsMissing reports whether a text stands for null.
	IsMissing func(text []byte) bool
	// Stated reports whether a text is spelled as the field states, such as by its format. It is
	// nil if the field states nothing. StatedMark is the decimal mark that it states or implies.
	Stated     func(text []byte) bool
	StatedMark Mark
	// Units says that text may stand around a number.
	Units bool
	// AnyForm says that the field reads dates of many forms, and needs only the order for some.
	AnyForm bool
	// Export, which may be nil, takes part in the test of whether the file is an export.
	Export ExportTest
}

// A Column is the spelling of one of a Detector's columns, for one use of it. That is either a
// schema's field, which says what the values are, or queries, for which the values must show that too.
type Column struct {
	detector *Detector
	position int
	name     string
	literals bool
	// rewritten says that a formatter has made the values, and may have changed their spelling.
	rewritten bool

	// field is nil in an untyped column. One of those that no query has used is only evidence for the others.
	field *Field
	used  bool
	// declared is the type of the schema's field for an untyped column, if isDeclared is set.
	declared   record.Type
	isDeclared bool

	// votes is nil until a value has been seen.
	votes *votes
	// waiting says that a value has been seen which cannot be read until more is decided.
	waiting bool
	// closed says that no more values need be seen.
	closed  bool
	reading reading
	// rejected says whether the first doubtful value is one of Options.Rejected, once that has been asked.
	rejected, askedIfRejected bool
	// quick is set by QuickReader.
	quick QuickReader
	// warned holds the codes of the warnings that have been given.
	warned []string
}

// A reading is what has been decided of a column's spelling.
type reading struct {
	kind readingKind
	// plain says that an untyped column's first values were all in the stored form.
	plain bool

	// mark is 0 until a value has shown it. fileMark is what the other columns showed by then.
	mark, fileMark Mark
	// isInherited says that mark is the other columns'.
	isInherited bool
	currency    string
	// ungroupedDigits is the length up to which the column writes whole numbers without groups.
	ungroupedDigits int

	form Form
	// orders holds those that no value has told apart yet.
	orders     Order
	twelveHour bool
}

type readingKind uint8

const (
	// undecided reads nothing.
	undecided readingKind = iota
	// asField leaves the values to their field, or in an untyped column takes them as they stand.
	asField
	asNumbers
	asMoments
	asBooleans
)

// Expect tells the detector of an untyped column that a schema has a field for it. It returns the
// Column that reads the field's values, or nil if the source's column has no detector. It must be
// called before the first batch is read.
func Expect(source record.Column, f Field) *Column {
	untyped, ok := source.Spelling.(*Column)
	if !ok {
		return nil
	}
	untyped.declared = f.Type
	untyped.isDeclared = true
	d := untyped.detector
	typed := &Column{
		detector:  d,
		position:  untyped.position,
		name:      untyped.name,
		literals:  untyped.literals,
		rewritten: untyped.rewritten,
		field:     &f,
	}
	typed.closed = !typed.Detects() || !typed.hasSpellings()
	d.fields = append(d.fields, typed)
	return typed
}

// Detects reports whether a field's values may be in other spellings than it states.
func (c *Column) Detects() bool { return c.detector.options.Fields && c.InFile() }

// InFile reports whether the values come from a file, so that their spelling could be detected.
func (c *Column) InFile() bool { return c.detector.options.Origin.IsFile }

// Use implements record.Spelling.
func (c *Column) Use() { c.used = c.detector.options.Queries && c.InFile() }

// isWanted reports whether anything reads the column's values through it.
func (c *Column) isWanted() bool { return c.field != nil || c.used }

func (c *Column) isNumeric() bool {
	return c.field != nil && (c.field.Type == record.Integer || c.field.Type == record.Number)
}

func (c *Column) isMoment() bool {
	if c.field == nil {
		return false
	}
	return c.field.Type == record.Date || c.field.Type == record.Datetime || c.field.Type == record.Time
}

// hasSpellings reports whether a field's type is one whose spelling is detected.
func (c *Column) hasSpellings() bool {
	return c.isNumeric() || c.isMoment() || c.field.Type == record.Boolean
}

// valueOf returns a cell's text without its outer spaces, or nil if it has no value to detect.
func (c *Column) valueOf(b *record.Batch, cell record.Cell) []byte {
	if cell.Len <= 0 {
		return nil
	}
	given := b.Bytes(cell)
	text := bytes.TrimSpace(given)
	if c.field == nil {
		return text
	}
	if c.literals && b.IsLiteral(cell) || c.field.IsMissing(given) || c.field.IsMissing(text) {
		return nil
	}
	return text
}

// scanNumber takes a text apart, if it may be one of the column's numbers.
func (c *Column) scanNumber(text []byte) (Number, bool) {
	if c.field == nil || !c.field.Units {
		return ScanNumber(text)
	}
	n, ok := ScanQuantity(text)
	n.Decorated = n.Decorated && n.Negative // The field itself allows the rest.
	return n, ok
}

// scanMoment takes a text apart, if it may be one of the column's dates or times.
func (c *Column) scanMoment(text []byte) (Moment, bool) {
	m, ok := ScanMoment(text)
	layout := m.Form.Layout
	if c.field == nil {
		// Without a schema, 1.10.12 may be a version and 20240131 a code.
		isDigits := layout == Serial || layout == CompactYearFirst || layout == CompactYearLast
		return m, ok && !m.TwoDigitYear && !isDigits
	}
	switch c.field.Type {
	case record.Time:
		return m, ok && layout == NoDate
	case record.Date:
		return m, ok && layout != NoDate && m.isMidnight()
	default:
		return m, ok && layout != NoDate && m.HasClock
	}
}
