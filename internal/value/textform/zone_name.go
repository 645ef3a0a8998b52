package textform

import (
	"bytes"
	"time"

	"github.com/rowstream/rowstream/internal/record"
)

// utcNames are the only names that fix an offset. Others are shared: CST is used in Chicago, Havana and Beijing.
var utcNames = [...]string{"UTC", "GMT", "UT", "Z"}

// namedZone consumes the name of a zone. It leaves an offset that the text gives elsewhere as it is.
func (s *dateScanner) namedZone() {
	size := 0
	for size < len(s.rest) && isLetter(s.rest[size]) {
		size++
	}
	name := s.rest[:size]
	s.rest = s.rest[size:]
	s.require(size > 0)
	for _, utc := range utcNames {
		if bytes.EqualFold(name, []byte(utc)) {
			s.Zoned = true
			return
		}
	}
	s.zoneName = name
}

// offsetAfterName consumes the offset of a name such as UTC+01:00, if there is one. A sign with
// which the rest of the layout goes on starts no offset.
func (s *dateScanner) offsetAfterName(rest Layout) {
	hasSign := len(s.rest) > 0 && (s.rest[0] == '+' || s.rest[0] == '-')
	if hasSign && s.zoneName == nil && (rest == "" || rest[0] != s.rest[0]) {
		s.zone()
	}
}

// lacksOffset reports whether the text has named a zone without saying how far it is from UTC.
func (s *dateScanner) lacksOffset() bool { return s.zoneName != nil && !s.Zoned }

// ZoneComplaint completes a sentence about a text that fits the layout in all but the name of its
// zone. It returns "" for any other text.
func (l Layout) ZoneComplaint(text []byte) string {
	s := dateScanner{rest: text, Moment: Moment{Date: Date{1, 1, 1}}}
	s.scan(l)
	const shortestName, longestName = 3, 5 // AM and PM are no zones.
	isAbbreviation := len(s.zoneName) >= shortestName && len(s.zoneName) <= longestName
	if !s.succeeded() || !s.lacksOffset() || !isAbbreviation {
		return ""
	}
	return "has the zone " + record.QuoteBytes(s.zoneName) +
		", which does not fix an offset; write it as UTC, GMT, Z or an offset such as UTC-05:00"
}

// appendZoneName appends UTC, and the offset of t if it has one that the layout does not give by %z.
func (l Layout) appendZoneName(dst []byte, t time.Time) []byte {
	dst = append(dst, "UTC"...)
	_, seconds := t.Zone()
	if seconds == 0 || l.Has("z") {
		return dst
	}
	return t.AppendFormat(dst, "-07:00")
}
