package arrow

import (
	"bytes"
	"encoding/binary"
	"math"
	"time"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/temporal"
	"github.com/rowstream/rowstream/internal/value/textform"
)

const (
	// advicePrecise is for a fraction of a second that was cut.
	advicePrecise = "--exact-types (exact_types) gives nanoseconds if the first records have them, " +
		"and a column of strings keeps every digit"
	// adviceText is for a value that is unlike those that chose its column's type.
	adviceText = "the first records chose that type, so give the column the type string"
)

var (
	dates = &encoding{dataType: arrow.FixedWidthTypes.Date32, name: "date32", put: putDate, advice: adviceOtherType}

	// plainTimestamps is for all datetimes, unless exact types are asked for. One without a zone is in UTC.
	plainTimestamps = &encoding{
		dataType: arrow.FixedWidthTypes.Timestamp_us,
		name:     "timestamp",
		advice:   adviceOtherType,
		put: func(values []byte, i int, text []byte) lossSet {
			_, losses := putTimestamp(values, i, text, arrow.Microsecond)
			return losses
		},
	}

	// A timestamp in nanoseconds reaches from 1677 to 2262.
	firstNanosecond = time.Unix(0, math.MinInt64)
	lastNanosecond  = time.Unix(0, math.MaxInt64)
)

// inEachUnit returns an encoding in microseconds, which most readers prefer, and one in nanoseconds.
func inEachUnit(encodingIn func(arrow.TimeUnit) *encoding) []*encoding {
	return []*encoding{encodingIn(arrow.Microsecond), encodingIn(arrow.Nanosecond)}
}

func putDate(values []byte, i int, text []byte) lossSet {
	day, err := time.Parse(time.DateOnly, string(text))
	binary.LittleEndian.PutUint32(values[4*i:], uint32(day.Unix()/temporal.Day))
	return refusedUnless(err == nil)
}

// utcTimestamps returns the encoding of datetimes that have zones.
func utcTimestamps(unit arrow.TimeUnit) *encoding {
	return &encoding{
		dataType: &arrow.TimestampType{Unit: unit, TimeZone: "UTC"},
		name:     "timestamp[" + unit.String() + ", UTC]",
		advice:   adviceText,
		put: func(values []byte, i int, text []byte) lossSet {
			zoned, losses := putTimestamp(values, i, text, unit)
			if !zoned && !losses.has(refused) {
				losses |= only(assumedUTC)
			}
			return losses
		},
	}
}

// localTimestamps returns the encoding of datetimes that have no zones.
func localTimestamps(unit arrow.TimeUnit) *encoding {
	return &encoding{
		dataType: &arrow.TimestampType{Unit: unit},
		name:     "timestamp[" + unit.String() + "] without a zone",
		advice:   adviceText + ", or put it in UTC with timestamp()",
		put: func(values []byte, i int, text []byte) lossSet {
			zoned, losses := putTimestamp(values, i, text, unit)
			return losses | refusedUnless(!zoned)
		},
	}
}

// putTimestamp writes a datetime as microseconds or nanoseconds, and reports whether it has a zone.
func putTimestamp(values []byte, i int, text []byte, unit arrow.TimeUnit) (zoned bool, losses lossSet) {
	const withDate = true
	moment, ok := textform.ParseISO(text, withDate)
	instant := moment.Time()
	ticks := instant.UnixMicro()
	places := 6
	if unit == arrow.Nanosecond {
		ticks = instant.UnixNano()
		places = 9
		ok = ok && !instant.Before(firstNanosecond) && !instant.After(lastNanosecond)
	}
	putWord(values, i, uint64(ticks))
	if ok && len(bytes.TrimRight(moment.Fraction, "0")) > places {
		return moment.Zoned, only(truncated)
	}
	return moment.Zoned, refusedUnless(ok)
}

// times returns the encoding of times of day. Arrow has no type for those with a zone.
func times(unit arrow.TimeUnit) *encoding {
	return &encoding{
		dataType: &arrow.Time64Type{Unit: unit},
		name:     "time64 without a zone",
		advice:   adviceText,
		put: func(values []byte, i int, text []byte) lossSet {
			seconds, ok := temporal.ParseClock(text)
			if !ok || bytes.ContainsAny(text, "Z+-") {
				return only(refused)
			}
			return putSeconds(values, i, seconds, unit)
		},
	}
}

// durations returns the encoding of lengths of time. Months and years have no fixed length.
func durations(unit arrow.TimeUnit) *encoding {
	return &encoding{
		dataType: &arrow.DurationType{Unit: unit},
		name:     "duration[" + unit.String() + "], which has no months or years,",
		advice:   adviceText,
		put: func(values []byte, i int, text []byte) lossSet {
			duration, ok := temporal.ParseDuration(text)
			if !ok || hasMonths(text) {
				return only(refused)
			}
			return putSeconds(values, i, duration.Seconds, unit)
		},
	}
}

// hasMonths reports whether a valid duration has any part of a month or a year, as P0.5M has and P0M1D has not.
func hasMonths(duration []byte) bool {
	calendar, _, _ := bytes.Cut(duration, []byte("T"))
	end := bytes.LastIndexAny(calendar, "YM")
	return end >= 0 && bytes.ContainsAny(calendar[:end], "123456789")
}

func putSeconds(values []byte, i int, seconds number.Number, unit arrow.TimeUnit) lossSet {
	exact := number.Multiply(seconds, number.Int(int64(time.Second/unit.Multiplier())))
	whole := number.Truncate(exact)
	ticks, fits := whole.Int()
	putWord(values, i, uint64(ticks))
	if fits && number.Compare(whole, exact) != 0 {
		return only(truncated)
	}
	return refusedUnless(fits)
}
