package sniff

import (
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

// extendPastFirstRecord lengthens a sample that ends inside its first record, as it does
// when hundreds of quoted names each hold a line break. Cut there, the header would look
// like many damaged rows. The result has that record whole, and a usual sample after it.
func (s *Stream) extendPastFirstRecord(sample []byte) (text []byte, whole bool) {
	var first firstRecordScanner
	first.scan(sample)
	// A quote that is open, with none closed properly before it, is more likely to be stray.
	if first.state != inQuotes || first.closed == 0 {
		return sample, false
	}
	var rest sampleCutter
	length := func(data []byte) int {
		first.scan(data)
		if first.state == malformed {
			return len(sample)
		}
		if first.state != ended {
			return -1
		}
		size := rest.length(data[first.at:])
		if size < 0 {
			return -1
		}
		return first.at + size
	}
	text, whole = s.text.peek(lookahead{length: length, usable: func([]byte) bool { return true }})
	if first.state == ended || whole && first.state != inQuotes {
		return text, whole
	}
	return sample, false
}

// A firstRecordScanner finds the end of a first record that is quoted as RFC 4180 says,
// with any of the usual delimiters, in data that keeps growing.
type firstRecordScanner struct {
	at    int
	state scanState
	// closed counts the quoted fields that a delimiter has followed.
	closed int
}

type scanState int

const (
	atFieldStart scanState = iota
	inPlainField
	inQuotes
	afterQuote
	ended
	malformed
)

// scan goes on from where it stopped, so data must begin with the data of the last call.
func (r *firstRecordScanner) scan(data []byte) {
	delimiters := strings.Join(Delimiters, "")
	for ; r.at < len(data) && r.state != ended && r.state != malformed; r.at++ {
		switch c := data[r.at]; {
		case r.at > record.MaxRecordBytes:
			r.state = malformed
		case r.state == inQuotes:
			if c == '"' {
				r.state = afterQuote
			}
		case c == '"' && r.state != inPlainField:
			r.state = inQuotes
		case c == '\r' || c == '\n':
			r.state = ended
		case strings.IndexByte(delimiters, c) >= 0:
			if r.state == afterQuote {
				r.closed++
			}
			r.state = atFieldStart
		case r.state == afterQuote:
			r.state = malformed
		default:
			r.state = inPlainField
		}
	}
}
