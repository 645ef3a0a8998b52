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

// A jsonSplitter cuts a stream into the lines of JSON Lines, the elements of an
// array, or objects that are spread over several lines.
type jsonSplitter struct {
	r io.Reader
	// buf[pos:] is unread, and follows so many line feeds.
	buf   []byte
	pos   int
	lines int64
	eof   bool

	started, inArray bool
}

// fill waits for more input.
func (s *jsonSplitter) fill() error {
	s.buf = slices.Grow(s.buf[:copy(s.buf, s.buf[s.pos:])], 64<<10)
	s.pos = 0
	n, err := s.r.Read(s.buf[len(s.buf):cap(s.buf)])
	s.buf = s.buf[:len(s.buf)+n]
	if s.eof = errors.Is(err, io.EOF); s.eof {
		return nil
	}
	return err
}

// next returns a value and its line, or nil if that takes more input.
func (s *jsonSplitter) next() (text []byte, line int64, err error) {
	s.skipSeparators()
	rest := s.buf[s.pos:]
	switch {
	case len(rest) == 0 && s.eof && s.inArray:
		return nil, 0, s.fail(fault.MalformedInput, "the JSON array is not closed, so the input may be cut short")
	case len(rest) == 0 && s.eof:
		return nil, 0, io.EOF
	}
	end := bytes.IndexByte(rest, '\n')
	switch spread := end >= 0 && string(bytes.TrimSpace(rest[:end])) == "{"; {
	case s.inArray:
		end = jsontext.ValueEnd(rest)
	case spread && end+1 < len(rest) && rest[end+1] != '{', spread && end+1 == len(rest):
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
	text, line = bytes.TrimRight(rest[:end], " \t\r\n"), s.lines+1
	s.pos, s.lines = s.pos+len(text), s.lines+int64(bytes.Count(text, []byte{'\n'}))
	return text, line, nil
}

func (s *jsonSplitter) skipSeparators() {
	for ; s.pos < len(s.buf); s.pos++ {
		switch c := s.buf[s.pos]; {
		case c == '\n':
			s.lines++
		case c == ' ' || c == '\t' || c == '\r' || c == ',' && s.inArray:
		case c == '[' && !s.started:
			s.started, s.inArray = true, true
		case c == ']' && s.inArray:
			s.started, s.inArray = false, false
		default:
			s.started = true
			return
		}
	}
}

func (s *jsonSplitter) fail(reason fault.Reason, message string) error {
	return fault.New(reason, "line %d: %s", s.lines+1, message).With("line", strconv.FormatInt(s.lines+1, 10))
}
