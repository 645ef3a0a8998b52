package arrow

import (
	"encoding/binary"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/bitutil"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

// defaultScale is the number of places in a decimal. It leaves an engine room to multiply two
// columns within 38 digits.
const defaultScale = 9

// An encoding is an Arrow type, and the way from a column's text to it.
type encoding struct {
	dataType arrow.DataType
	// name is what an error calls the type.
	name string
	// put writes a value at an index, in a buffer of zeros. It is nil for text and for lists.
	put func(values []byte, i int, text []byte) lossSet
	// item is set for a list.
	item *encoding
	// advice says what to do about a value that is refused or rounded.
	advice string
}

func (e *encoding) isText() bool { return e.put == nil && e.item == nil }

const adviceOtherType = "give the column another type"

var (
	utf8Text = &encoding{dataType: arrow.BinaryTypes.String, name: "utf8"}
	booleans = &encoding{
		dataType: arrow.FixedWidthTypes.Boolean,
		name:     "bool",
		put:      putBoolean,
		advice:   adviceOtherType,
	}
)

func putBoolean(values []byte, i int, text []byte) lossSet {
	isTrue := string(text) == "true"
	bitutil.SetBitTo(values, i, isTrue)
	return refusedUnless(isTrue || string(text) == "false")
}

func putWord(values []byte, i int, word uint64) { binary.LittleEndian.PutUint64(values[8*i:], word) }

func refusedUnless(fits bool) lossSet {
	if fits {
		return 0
	}
	return only(refused)
}

// withAdvice returns a copy of an encoding that gives other advice.
func (e *encoding) withAdvice(advice string) *encoding {
	advised := *e
	advised.advice = advice
	return &advised
}

// A valueType is a column's type, and that of its items if it is a list and they are known.
type valueType struct{ column, item record.Type }

// A choiceTable lists the encodings that a column of each type may get. A type that it lacks is text.
type choiceTable map[valueType][]*encoding

// choicesFor returns the table that a format's settings, which may be nil, ask for.
func choicesFor(settings *pb.ArrowFormat) choiceTable {
	if settings != nil && settings.DecimalScale != nil {
		return exactChoices(settings.GetDecimalScale())
	}
	if settings.GetExactTypes() {
		return exactChoices(defaultScale)
	}
	return choiceTable{
		{column: record.Integer}:  {integers},
		{column: record.Year}:     {integers},
		{column: record.Number}:   {floats.withAdvice("--exact-types (exact_types) writes decimals instead")},
		{column: record.Boolean}:  {booleans},
		{column: record.Date}:     {dates},
		{column: record.Datetime}: {plainTimestamps},
	}
}

// exactChoices returns the table of exact types. Where none of a column's holds its first records, it is text.
func exactChoices(scale int32) choiceTable {
	decimal := decimals(scale)
	datetimes := slices.Concat(inEachUnit(utcTimestamps), inEachUnit(localTimestamps))
	lists := listsOf(utf8Text, booleans, integers, decimal, floats)
	return choiceTable{
		{column: record.Integer}:  {shortIntegers, longIntegers},
		{column: record.Year}:     {integers},
		{column: record.Number}:   {decimal},
		{column: record.Boolean}:  {booleans},
		{column: record.Date}:     {dates},
		{column: record.Datetime}: datetimes,
		{column: record.Time}:     append(inEachUnit(times), utf8Text),
		{column: record.Duration}: append(inEachUnit(durations), utf8Text),
		{column: record.List}:     lists,
		{column: record.Array}:    lists,

		{record.List, record.String}:   {listOf(utf8Text)},
		{record.List, record.Duration}: {listOf(utf8Text)},
		{record.List, record.Boolean}:  {listOf(booleans)},
		{record.List, record.Date}:     {listOf(dates)},
		{record.List, record.Integer}:  listsOf(integers, longIntegers),
		{record.List, record.Number}:   listsOf(decimal, floats),
		{record.List, record.Datetime}: listsOf(datetimes...),
		{record.List, record.Time}:     listsOf(append(inEachUnit(times), utf8Text)...),
	}
}

// of returns a column's choices, of which there is at least one.
func (t choiceTable) of(c record.Column) []*encoding {
	if c.Type == record.Number && c.Computed == record.Floats {
		return []*encoding{floats}
	}
	if choices, typed := t[valueType{c.ValueType(), c.ItemType}]; typed {
		return choices
	}
	return []*encoding{utf8Text}
}
