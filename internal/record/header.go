package record

import (
	"fmt"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
)

// A Type is a Table Schema type name. The fields of a typed column are null or
// in the type's one canonical form.
type Type string

// The column types and their canonical forms.
const (
	Untyped   Type = ""          // text as it was typed, which may hold numbers
	String    Type = "string"    // text that is never read as anything else
	Integer   Type = "integer"   // -?(0|[1-9][0-9]*), of any length
	Number    Type = "number"    // a JSON number with its digits intact, NaN, INF or -INF
	Boolean   Type = "boolean"   // true or false
	Date      Type = "date"      // 2006-01-02
	Time      Type = "time"      // 15:04:05, then any fraction, then any Z or ±07:00
	Datetime  Type = "datetime"  // a Date, T and a Time
	Year      Type = "year"      // an Integer from 0 to 9999
	YearMonth Type = "yearmonth" // 2006-01
	Duration  Type = "duration"  // ISO 8601
	Geopoint  Type = "geopoint"  // two Numbers and ", " between
	Object    Type = "object"    // compact JSON, as are the rest
	Array     Type = "array"
	List      Type = "list"
	GeoJSON   Type = "geojson"

	// Only a database has these types.
	JSON   Type = "json"   // any JSON value
	Binary Type = "binary" // base64
)

// IsNumeric reports whether the type's values are numbers.
func (t Type) IsNumeric() bool { return t == Integer || t == Number || t == Year }

// IsJSON reports whether the type's values, NaN and INF apart, are JSON as they stand.
func (t Type) IsJSON() bool {
	switch t {
	case Integer, Number, Year, Boolean, Object, Array, List, GeoJSON, JSON:
		return true
	default:
		return false
	}
}

// A Column is a name and a type.
type Column struct {
	Name string
	Type Type
	// ItemType is the type that a schema gives the items of a List, or else Untyped. It is neither sent nor stored.
	ItemType Type
	// Mixed says that an untyped column holds both numbers and text, as an expression's results or
	// a column of SQLite's may. A field of it that is spelled like a number stands for that number.
	Mixed bool
	// Literals says that some cells of an untyped column were JSON numbers or booleans, which are
	// spelled in no locale. Batch.IsLiteral tells them from those that were strings.
	Literals bool
	// Spelling, which may be nil, reads an untyped column's text as the numbers or dates that it stands for.
	Spelling Spelling
	// Computed says what an expression or a statistic has put in the column, where Type cannot.
	Computed Computed
}

// A Header describes the columns of a stream. Names are distinct and not empty.
type Header struct {
	Columns []Column
	// Generated means that the source had no names and these were made up by
	// ColumnName.
	Generated bool
}

// NewHeader returns a header of untyped columns.
func NewHeader(names ...string) Header {
	columns := make([]Column, len(names))
	for i, name := range names {
		columns[i].Name = name
	}
	return Header{Columns: columns}
}

// ColumnName returns the name given to an unnamed column at a zero-based position.
func ColumnName(position int) string { return fmt.Sprintf("column_%d", position+1) }

// Names returns the column names in order.
func (h Header) Names() []string {
	names := make([]string, len(h.Columns))
	for i, c := range h.Columns {
		names[i] = c.Name
	}
	return names
}

// Index returns the position of the column with exactly a name. Failing that, it ignores case and
// outer spaces, provided that only one column then matches. Otherwise it returns -1.
func (h Header) Index(name string) int {
	for i := range h.Columns {
		if h.Columns[i].Name == name {
			return i
		}
	}
	loose := -1
	matches := 0
	trimmed := strings.TrimSpace(name)
	for i, c := range h.Columns {
		if strings.EqualFold(strings.TrimSpace(c.Name), trimmed) {
			loose = i
			matches++
		}
	}
	if matches != 1 {
		return -1
	}
	return loose
}

// Find returns the column that Index does. Failing that, it returns the only one with a like
// name: one that differs just in case, invisible characters, Unicode forms and how its words are
// joined. Its error suggests a near name, or else lists the first columns.
//
// Find is for text that can only be a column's name, and Index for text that may be something
// else. For example, `a - b` is a subtraction even where a column is named "a_b".
func (h Header) Find(name string) (int, error) {
	position := h.lookUp(name)
	if position >= 0 {
		return position, nil
	}
	if position == several {
		return -1, h.ambiguousName(name)
	}
	if len(h.Columns) == 0 {
		return -1, fault.New(fault.UnknownColumn, "unknown column %s: the source has no columns", Quote(name))
	}
	err := fault.New(fault.UnknownColumn, "unknown column %s; %s", Quote(name), h.suggest(name))
	return -1, err.With("column", Clip(name, echoBytes))
}
