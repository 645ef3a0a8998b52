package sniff

import (
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

// extendPastFirstRecord lengthens a sample that ends inside its first record, as it does
// when hundreds of quoted names each hold a line break. Cut there, the header would look
// like many damaged rows. The result has that record whole, and a usual sample after it.
func (s *Stream) extendPastFirstRecord(sample []byte) (text []byte, whole bool) {
	var first tallRecord
	first.scan(sample)
	if first.state != inQuotes || first.closed == 0 {
		return sample, false
	}
	var rest sampleCutter
	cut := func(data []byte) int {
		first.scan(data)
		switch first.state {
		case malformed:
			return len(sample)
		case ended:
			if size := rest.cut(data[first.at:]); size >= 0 {
				return first.at + size
			}
		default:
		}
		return -1
	}
	text, whole = s.text.peek(need{cut: cut, usable: func([]byte) bool { return true }})
	if first.state == ended || whole && first.state != inQuotes {
		return text, whole
	}
	return sample, false
}

// A tallRecord finds the end of a first record that is quoted as RFC 4180 says, with any
// of the usual delimiters, in data that keeps growing.
type tallRecord struct {
	at    int
	state tallState
	// closed counts the quoted fields that a delimiter has followed.
	closed int
}

type tallState int

const (
	atFieldStart tallState = iota
	inPlainField
	inQuotes
	afterQuote
	ended
	malformed
)

func (r *tallRecord) scan(data []byte) {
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
