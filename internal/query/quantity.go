package query

import (
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/temporal"
)

// This file reads and prints the quantities that statistics compute with. A quantity is a number,
// or else a duration, a date, a datetime or a time as a number of seconds.

// holdsNumbers reports whether the operand's values may be plain numbers.
func (o *operand) holdsNumbers() bool {
	kind := o.valueType()
	return kind == record.Untyped || kind.IsNumeric()
}

// quantityOrWarn reads one of the operand's cells as a quantity, and warns if it is other text.
func (o *operand) quantityOrWarn(b *record.Batch, c record.Cell, line int64) (number.Number, bool) {
	n, ok, unreadable := o.readQuantity(b, c)
	if unreadable {
		o.warnUnreadable(1, b, c, line)
	}
	return n, ok
}

// readQuantity reads one of the operand's cells. One that is null or empty has no quantity, and is not unreadable.
func (o *operand) readQuantity(b *record.Batch, c record.Cell) (n number.Number, ok, unreadable bool) {
	switch o.valueType() {
	case record.Duration:
		var duration temporal.Duration
		duration, ok = temporal.ParseDuration(b.Bytes(c))
		n = duration.Seconds
	case record.Date, record.Datetime:
		n, ok = temporal.ParseInstant(b.Bytes(c))
	case record.Time:
		n, ok = temporal.ParseClock(b.Bytes(c))
	default:
		return o.readNumber(b, c)
	}
	return n, ok, !ok && c.Len > 0
}

// readNumber is readQuantity for numbers. A typed NaN is like null. In an untyped column, NaN is just a word.
func (o *operand) readNumber(b *record.Batch, c record.Cell) (_ number.Number, ok, unreadable bool) {
	if natural, ok := b.Natural(c); ok {
		return number.Int(natural), true, false
	}
	n, parsed := number.Parse(b.Bytes(c))
	if o.spelling != nil && (!parsed || !o.keepsStored) {
		n, parsed = number.ParseSpelled(b.Bytes(c), o.spelling, &o.respelled)
	}
	isOtherText := !parsed && c.Len > 0
	isUntypedNaN := n.IsNaN() && o.kind == record.Untyped
	return n.AsComputed(o.computed), parsed && !n.IsNaN(), isOtherText || isUntypedNaN
}

// warnUnreadable counts cells that are not quantities. The first of them is c, on the given line.
func (o *operand) warnUnreadable(count int64, b *record.Batch, c record.Cell, line int64) {
	wanted := record.Number
	if !o.holdsNumbers() {
		wanted = o.valueType()
	}
	o.report.WarnN(count, "unreadable_value", line, "%.80q in %s is not a %s, and counts as null%s",
		b.Bytes(c), record.Quote(o.label), string(wanted), conversionAdvice(b.Bytes(c)))
}

// conversionAdvice is the end of a warning about a text that is no number. It is built only if it is printed.
type conversionAdvice []byte

func (text conversionAdvice) String() string {
	if _, ok := temporal.ParseInstant(text); ok {
		return "; date(x) or timestamp(x) reads it as a date"
	}
	if _, ok := temporal.ParseDuration(text); ok {
		return "; duration(x) reads it as a length of time"
	}
	return ""
}

// addQuantity adds a quantity to a batch as a value of a column, and returns its cell. NaN becomes null.
func addQuantity(b *record.Batch, n number.Number, column *record.Column) record.Cell {
	start := len(b.Data)
	switch kind := column.ValueType(); {
	case n.IsNaN():
		return record.Null
	case kind == record.Number:
		b.Data = n.Append(b.Data)
	case kind == record.Integer:
		b.Data = n.AppendPlain(b.Data)
	default:
		return addSeconds(b, n, column)
	}
	return b.Since(start)
}

// addSeconds is addQuantity for durations, datetimes and times.
func addSeconds(b *record.Batch, seconds number.Number, column *record.Column) record.Cell {
	if !seconds.IsExact() {
		// Only a duration of too many digits is a float, and that has been warned of.
		var fits bool
		seconds, fits = temporal.ToNanoseconds(seconds)
		if !fits {
			return record.Null
		}
	}
	start := len(b.Data)
	switch {
	case column.Type == record.Duration:
		b.Data = temporal.AppendISODuration(b.Data, seconds)
	case column.Type == record.Datetime:
		b.Data = temporal.AppendDatetime(b.Data, seconds)
	case column.ValueType() == record.Time:
		b.Data = temporal.AppendClock(b.Data, seconds)
	default:
		b.Data = temporal.AppendDuration(b.Data, seconds)
	}
	return b.Since(start)
}

// meanDuration divides seconds by a count, to the nanosecond. Only the last second is divided as a
// float, so a long duration keeps its fraction.
func meanDuration(seconds number.Number, count int64) number.Number {
	divisor := number.Int(count)
	if !seconds.IsExact() {
		return number.Float(seconds.Float() / float64(count))
	}
	// None of these can fail, as the count is positive and less than a second is left over.
	rest, _ := number.Remainder(seconds, divisor)
	whole, _ := number.Divide(number.Truncate(number.Subtract(seconds, rest)), divisor)
	fraction, _ := temporal.ToNanoseconds(number.Float(rest.Float() / float64(count)))
	return number.Add(whole, fraction)
}
