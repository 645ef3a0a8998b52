package json

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strconv"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/jsontext"
)

// readBytes is the least room that a splitter offers to each read.
const readBytes = 64 << 10

// byteOrderMark stands between two values where files were joined.
var byteOrderMark = []byte("\ufeff")

// A splitter cuts a stream into the lines of JSON Lines, the elements of an array, or objects
// that are spread over several lines. It does not check them, and so, unlike the decoder of
// encoding/json, it can go on after one that is malformed.
type splitter struct {
	r io.Reader
	// buf[pos:] is unread, and lines counts the LFs before it.
	buf   []byte
	pos   int
	lines int64
	eof   bool

	// started says that a value has begun since the start or the last array's end. After
	// that, a bracket begins a value, and not the array that holds the records.
	started bool
	inArray bool
}

// fill waits for more input.
func (s *splitter) fill() error {
	unread := copy(s.buf, s.buf[s.pos:])
	s.buf = slices.Grow(s.buf[:unread], readBytes)
	s.pos = 0
	n, err := s.r.Read(s.buf[len(s.buf):cap(s.buf)])
	s.buf = s.buf[:len(s.buf)+n]
	s.eof = errors.Is(err, io.EOF)
	if s.eof {
		return nil
	}
	return err
}

// next returns a value and its line, or nil if that takes more input, or io.EOF.
// The text is valid until the next fill.
func (s *splitter) next() (text []byte, line int64, err error) {
	s.skipSeparators()
	rest := s.buf[s.pos:]
	switch {
	case len(rest) == 0 && s.eof && s.inArray:
		return nil, 0, s.fail(fault.MalformedInput, "the JSON array is not closed, so the input may be cut short")
	case len(rest) == 0 && s.eof:
		return nil, 0, io.EOF
	}
	end := bytes.IndexByte(rest, '\n')
	if s.inArray || end >= 0 && opensMultilineObject(rest[:end], rest[end+1:]) {
		end = jsontext.ValueEnd(rest)
	}
	if end < 0 && s.eof {
		end = len(rest)
	}
	switch {
	case end > record.MaxRecordBytes, end < 0 && len(rest) > record.MaxRecordBytes:
		return nil, 0, s.fail(fault.LimitExceeded, "the record is longer than the limit of 3 MiB")
	case end < 0:
		return nil, 0, nil
	}
	text = bytes.TrimRight(rest[:end], " \t\r\n")
	line = s.lines + 1
	s.pos += len(text)
	s.lines += int64(bytes.Count(text, []byte{'\n'}))
	return text, line, nil
}

// opensMultilineObject reports whether a line is only an opening brace. If another object
// begins straight after it, it is a damaged line of JSON Lines instead.
func opensMultilineObject(line, after []byte) bool {
	return string(bytes.TrimSpace(line)) == "{" && (len(after) == 0 || after[0] != '{')
}

// skipSeparators passes over white space, byte-order marks, and the brackets and commas of
// the array of records.
func (s *splitter) skipSeparators() {
	for ; s.pos < len(s.buf); s.pos++ {
		switch c := s.buf[s.pos]; {
		case c == '\n':
			s.lines++
		case c == ' ' || c == '\t' || c == '\r' || c == ',' && s.inArray:
		case c == '[' && !s.started:
			s.started = true
			s.inArray = true
		case c == ']' && s.inArray:
			s.started = false
			s.inArray = false
		case bytes.HasPrefix(s.buf[s.pos:], byteOrderMark):
			s.pos += len(byteOrderMark) - 1
		case bytes.HasPrefix(byteOrderMark, s.buf[s.pos:]):
			return // The rest of the mark may be yet to come.
		default:
			s.started = true
			return
		}
	}
}

func (s *splitter) fail(reason fault.Reason, message string) error {
	line := s.lines + 1
	return fault.New(reason, "line %d: %s", line, message).With("line", strconv.FormatInt(line, 10))
}
