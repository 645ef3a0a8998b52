package query

import (
	"bytes"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/order"
	"github.com/rowstream/rowstream/internal/value/spelling"
	"github.com/rowstream/rowstream/internal/value/temporal"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// This file finds the minimum or the maximum of a group.
//
// An untyped column may mix words with numbers, dates or times, which are called figures here. The
// greatest of 5, NA and 30 is 30, but that of the titles Alien, 1917 and Zulu is Zulu. So a group
// keeps its best figure and its best word, and a census of the whole column says which to take.

// addToExtreme is statistic.add for a minimum or a maximum.
func (s *statistic) addToExtreme(st *state, b *record.Batch, c record.Cell, line int64, scratch *[]byte) {
	if !s.counts(c) {
		return
	}
	key, fits := s.extremeKey(b, c, scratch)
	if !fits {
		warnOutOfPlace(s.operand.report, line, b.Bytes(c), s.operand.label, "counts as null")
		return
	}
	best := &st.chosen
	if s.census != nil && s.census.classify(b.Bytes(c), key, line) == wordClass {
		best = &st.word
	}
	if best.yieldsTo(key) {
		best.set(b, c, key)
	}
}

// addToCensus counts a value that will not reach addToExtreme before the census is closed.
func (s *statistic) addToCensus(b *record.Batch, c record.Cell, line int64, scratch *[]byte) {
	if s.census == nil || !s.counts(c) {
		return
	}
	if key, fits := s.extremeKey(b, c, scratch); fits {
		s.census.classify(b.Bytes(c), key, line)
	}
}

// extremeKey builds in scratch a key by which the wanted value comes first. It reports false for a
// value that is out of place in its column.
func (s *statistic) extremeKey(b *record.Batch, c record.Cell, scratch *[]byte) (key []byte, fits bool) {
	descending := s.function == pb.Function_FUNCTION_MAX
	key, fits = s.operand.appendKey((*scratch)[:0], b, c, descending)
	*scratch = key
	return key, fits
}

// untypedExtreme returns a group's result, once the census is closed.
func (s *statistic) untypedExtreme(st *state) choice {
	wordIsBest := st.word.isMade() && st.chosen.yieldsTo(st.word.key())
	if !wordIsBest || s.census.hasFigureColumn() {
		return st.chosen
	}
	if s.census.figures > 0 && !s.census.hasWarnedOfMix {
		s.census.hasWarnedOfMix = true
		s.operand.report.WarnOfColumn("ambiguous_spelling", 0,
			"%s has more words than numbers or dates, so its minimum or maximum may be a word",
			record.Quote(s.operand.label))
	}
	return st.word
}

// A valueClass says what an untyped value is to a minimum or a maximum.
type valueClass uint8

const (
	figureClass valueClass = iota
	wordClass
)

// exampleBytes is how much a census keeps of a word.
const exampleBytes = 256

// A census counts the figures and the words of an untyped column, in all groups together. Its
// outcome does not depend on the order in which it meets them.
type census struct {
	figures, words int64
	// firstWord is the start of the word on firstLine, the lowest line that has one.
	firstWord []byte
	firstLine int64
	// names counts the words that are not placeholders such as NA. someName is the start of one of
	// them, and namesDiffer says that they are not all the same.
	names       int64
	someName    []byte
	namesDiffer bool
	watch       textOrderWatch
	// isClosed says that every value has been counted. Those that come back from the sorter are not counted again.
	isClosed       bool
	hasWarnedOfMix bool
}

// classify returns the class of a value with a sort key, and counts it.
func (c *census) classify(text, key []byte, line int64) valueClass {
	if !c.isClosed {
		c.watch.see(text, key)
	}
	if !order.IsTextKey(key) || isStoredMoment(text) {
		if !c.isClosed {
			c.figures++
		}
		return figureClass
	}
	if !c.isClosed {
		c.countWord(text[:min(len(text), exampleBytes)], line)
	}
	return wordClass
}

// isStoredMoment reports whether a text is a date, a datetime, a time or a month that sorts as it is written.
func isStoredMoment(text []byte) bool {
	if text[0]-'0' > 9 {
		return false
	}
	if _, ok := temporal.ParseInstant(text); ok {
		return true
	}
	if _, ok := temporal.ParseClock(text); ok {
		return true
	}
	if len(text) != len("2006-01") {
		return false
	}
	_, ok := textform.Layout("%Y-%m").Parse(text)
	return ok
}

func (c *census) countWord(word []byte, line int64) {
	c.words++
	if c.words == 1 || line < c.firstLine {
		c.firstWord = append(c.firstWord[:0], word...)
		c.firstLine = line
	}
	word = bytes.TrimSpace(word)
	if spelling.IsPlaceholder(word) {
		return
	}
	c.names++
	if c.names == 1 {
		c.someName = bytes.Clone(word)
	}
	c.namesDiffer = c.namesDiffer || !bytes.EqualFold(word, c.someName)
}

// hasFigureColumn reports whether the words only stand in for missing figures. Placeholders always
// do, and so does a single word such as "unknown", however often it comes.
func (c *census) hasFigureColumn() bool {
	return c.figures > 0 && (c.figures >= c.names || !c.namesDiffer)
}

// close ends the counting of an operand's values, and warns if its words count as null.
func (c *census) close(o *operand) {
	c.isClosed = true
	if c.words > 0 && c.hasFigureColumn() {
		o.report.WarnN(c.words, "unreadable_value", c.firstLine,
			"%.80q in %s is not a number, a date or a time, and counts as null", c.firstWord, record.Quote(o.label))
	}
	if !c.hasFigureColumn() {
		c.watch.warnOfAmounts(o.report, o.label)
	}
}
