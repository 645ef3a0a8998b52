package csv

import "bytes"

// indexLineEnd returns the index of the first CR or LF in data, or -1. It looks a step at
// a time. Otherwise, in a file that holds only one of the two, the search for the other
// would run to the end of data for every line.
func indexLineEnd(data []byte) int {
	const step = 256
	for at := 0; at < len(data); at += step {
		part := data[at:min(at+step, len(data))]
		lf := bytes.IndexByte(part, '\n')
		if lf >= 0 {
			part = part[:lf]
		}
		if cr := bytes.IndexByte(part, '\r'); cr >= 0 {
			return at + cr
		}
		if lf >= 0 {
			return at + lf
		}
	}
	return -1
}

// afterLineEnd returns the position after the LF, CRLF or CR at data[i].
func afterLineEnd(data []byte, i int) int {
	if data[i] == '\r' && i+1 < len(data) && data[i+1] == '\n' {
		return i + 2
	}
	return i + 1
}

// countLineEnds counts the LFs, CRLFs and lone CRs in data.
func countLineEnds(data []byte) int64 {
	n := bytes.Count(data, []byte("\n"))
	if crs := bytes.Count(data, []byte("\r")); crs > 0 {
		n += crs - bytes.Count(data, []byte("\r\n"))
	}
	return int64(n)
}

// endOfLine returns the position of the first line end from pos on, or len(data).
func endOfLine(data []byte, pos int) int {
	if i := indexLineEnd(data[pos:]); i >= 0 {
		return pos + i
	}
	return len(data)
}

// atLineEnd reports whether a line ends at pos, as one does at the end of data.
func atLineEnd(data []byte, pos int) bool {
	return pos == len(data) || data[pos] == '\n' || data[pos] == '\r'
}

// nextLine returns the position after the line end, if any, at pos.
func nextLine(data []byte, pos int) int {
	if pos == len(data) {
		return pos
	}
	return afterLineEnd(data, pos)
}

// wholeLines returns the length of the lines of data that have surely ended: a
// last CR may be half of a CRLF.
func wholeLines(data []byte) int {
	for i := len(data) - 1; i >= 0; i-- {
		if data[i] == '\n' || data[i] == '\r' && i+1 < len(data) {
			return i + 1
		}
	}
	return 0
}
