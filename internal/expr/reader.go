package expr

import (
	"errors"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/spelling"
	"github.com/rowstream/rowstream/internal/value/temporal"
)

// These complete a message that begins with the text that could not be read.
var (
	errNotNumber     = errors.New("is not a number")
	errDateNotNumber = errors.New(`is a date, not a number; a constant is written "2024-01-31", ` +
		`and timestamp(a) - b gives a duration`)
	errNotTruth    = errors.New("is not true or false")
	errNotInstant  = errors.New("is not a date of the form YYYY-MM-DD")
	errNotTime     = errors.New("is not a time such as 9:00 or 21:30:15")
	errNotDuration = errors.New("is not a duration such as 90m, 1w2d or P1M")
	errNoValue     = errors.New("is not a number, a date or a time")
	errOutOfPlace  = errors.New("is not spelled as the rest of its column is")
)

// An unreadableError is the failure to read a text as some other value.
type unreadableError struct {
	text  string
	cause error
}

func (e *unreadableError) Error() string { return record.Quote(e.text) + " " + e.cause.Error() }

// unreadable returns the error of a function that could not read a text. A blank text is null without a failure.
func unreadable(text string, cause error) error {
	if cause == errNull || isBlank(text) { //nolint:errorlint // It is never wrapped.
		return errNull
	}
	return &unreadableError{excerpt(text), cause}
}

// excerpt copies as much of a text as a message could show.
func excerpt(text string) string { return strings.Clone(record.Clip(text, errorBytes/4)) }

func isBlank(text string) bool {
	return text == "" || (text[0] <= ' ' || text[0] > '~') && strings.TrimSpace(text) == ""
}

// A reader reads untyped text as its column writes numbers and dates. The zero value reads the stored forms.
// Its errors are those above, without the text.
type reader struct {
	// spelling may be nil.
	spelling record.Spelling
	computed record.Computed
}

// use says that the reader is going to be asked for numbers or dates.
func (r reader) use() {
	if r.spelling != nil {
		r.spelling.Use()
	}
}

// stored returns a text's stored form, which is valid until the next call, and its type.
// See record.Spelling.Respell.
func (r reader) stored(m *machine, text string) (_ string, _ record.Type, fits bool) {
	if r.spelling == nil {
		return text, record.Untyped, true
	}
	stored, t, fits := r.spelling.Respell(m.respelled[:0], bytesOf(text))
	if t != record.Untyped {
		m.respelled = stored
	}
	return view(stored), t, fits
}

// number reads a number. In untyped text, NaN is just a word.
func (r reader) number(m *machine, text string) (number.Number, error) {
	n, ok := number.ParseString(text)
	if r.spelling != nil && (!ok || !r.spelling.KeepsStored()) {
		n, ok = number.ParseSpelled(bytesOf(text), r.spelling, &m.respelled)
	}
	if !ok || n.IsNaN() {
		return n, whyNoNumber(text)
	}
	if r.computed != record.AsWritten {
		n = n.AsComputed(r.computed)
	}
	return m.noticeRounding(n), nil
}

func whyNoNumber(text string) error {
	if _, isDate := temporal.ParseInstant(bytesOf(text)); isDate {
		return errDateNotNumber
	}
	return errNotNumber
}

// isPlaceholder reports whether a text says that there is no value, as NA does.
func isPlaceholder(text string) bool { return !isBlank(text) && spelling.IsPlaceholder(bytesOf(text)) }

// typedNumber is number for a typed column, in which NaN is null.
func (r reader) typedNumber(m *machine, text string) (number.Number, error) {
	n, err := r.number(m, text)
	if err != nil && n.IsNaN() {
		return n, errNull
	}
	return n, err
}

func (r reader) instant(m *machine, text string) (number.Number, error) {
	return r.seconds(m, text, temporal.ParseInstant, errNotInstant)
}

func (r reader) time(m *machine, text string) (number.Number, error) {
	return r.seconds(m, text, temporal.ParseClock, errNotTime)
}

// timeOfDay reads a time, or else an instant, of which the caller takes the time.
func (r reader) timeOfDay(m *machine, text string) (number.Number, error) {
	return r.seconds(m, text, parseTimeOrInstant, errNotTime)
}

func parseTimeOrInstant(text []byte) (number.Number, bool) {
	if instant, ok := temporal.ParseInstant(text); ok {
		return instant, true
	}
	return temporal.ParseClock(text)
}

// seconds reads a text with a parser of a stored form, if need be after respelling it.
func (r reader) seconds(
	m *machine, text string, parse func([]byte) (number.Number, bool), failure error,
) (number.Number, error) {
	if n, ok := parse(bytesOf(text)); ok {
		return n, nil
	}
	if stored, t, _ := r.stored(m, text); t != record.Untyped {
		if n, ok := parse(bytesOf(stored)); ok {
			return n, nil
		}
	}
	return number.Number{}, failure
}

func (reader) duration(_ *machine, text string) (number.Number, error) {
	d, ok := temporal.ParseDuration(bytesOf(text))
	if !ok {
		return d.Seconds, errNotDuration
	}
	return d.Seconds, nil
}

// heldNumber returns the method that reads a kind that is held as a number.
func (r reader) heldNumber(k kind) func(*machine, string) (number.Number, error) {
	switch {
	case k.isInstant():
		return r.instant
	case k == timeKind:
		return r.time
	case k == durationKind:
		return r.duration
	}
	return r.number
}

// readTruth reads true or false, 1 or 0, or yes or no, in any case.
func readTruth(_ *machine, text string) (bool, error) {
	text = strings.TrimSpace(text)
	// The words for false and true alternate.
	for i, word := range [...]string{"false", "true", "0", "1", "no", "yes"} {
		if len(text) == len(word) && strings.EqualFold(text, word) {
			return i%2 == 1, nil
		}
	}
	return false, errNotTruth
}
