package sniff

import (
	"bytes"
	"errors"
	"io"
	"sync/atomic"
	"time"
	"unicode/utf8"

	vector "github.com/segmentio/asm/ascii"

	"github.com/rowstream/rowstream/internal/codec/charset"
	"github.com/rowstream/rowstream/internal/record"
)

// evidenceBytes is how far past the first byte that is not ASCII a decoder looks.
const evidenceBytes = 64 << 10

// A decoder reads bytes as UTF-8 text. With no encoding to go by it passes ASCII
// through, and decides at the first other byte, however late that comes.
type decoder struct {
	source *peeker
	report *record.Report
	// name is the encoding's. It is atomic because a peeker's pending read may set it.
	name atomic.Pointer[string]

	undecided bool
	// lines counts the LFs passed while undecided, and last is the byte passed last.
	lines int64
	last  byte

	// decode is nil for UTF-8. decoded[next:] has yet to be read.
	decode  charset.Decoder
	decoded []byte
	next    int
}

func newDecoder(source *peeker, c charset.Charset, report *record.Report) *decoder {
	d := &decoder{source: source, report: report, undecided: c.Name == "", last: '\n'}
	if d.undecided {
		c = charset.UTF8
	}
	d.use(c)
	return d
}

func (d *decoder) use(c charset.Charset) {
	d.name.Store(&c.Name)
	if !c.IsUTF8() {
		d.decode = c.NewDecoder()
	}
}

func (d *decoder) Read(p []byte) (int, error) {
	if d.undecided {
		n, stopped, err := d.readASCII(p)
		if n > 0 || !stopped {
			return n, err
		}
		d.decide()
	}
	if d.decode == nil {
		return d.source.Read(p)
	}
	return d.readDecoded(p)
}

// readASCII reads up to the first byte that is not ASCII, and says whether it stopped at
// one. That byte, those after it and any error are put back for a later read.
func (d *decoder) readASCII(p []byte) (ascii int, stopped bool, _ error) {
	n, err := d.source.Read(p)
	ascii = n
	if !vector.Valid(p[:n]) {
		ascii = record.ASCIIPrefix(p[:n])
	}
	if ascii > 0 {
		d.lines += int64(bytes.Count(p[:ascii], []byte{'\n'}))
		d.last = p[ascii-1]
	}
	if ascii == n {
		return n, false, err
	}
	d.source.unread(p[ascii:n])
	if err != nil {
		d.source.err = err
	}
	return ascii, true, nil
}

// decide chooses UTF-8 unless most of the lines ahead that are not ASCII are not UTF-8
// either. In that case it guesses a code page from those lines.
func (d *decoder) decide() {
	d.undecided = false
	if d.lines > 1 {
		// The first records do not wait for this decision, so it has its own time.
		d.source.deadline = time.Time{}
	}
	ahead, atEnd := d.source.peek(firstBytes(evidenceBytes))
	if !atEnd {
		ahead = dropPartialCharacter(ahead)
	}
	// The byte before tells the guess whether the first character is inside a word.
	evidence := []byte{d.last}
	var valid, invalid int
	for rest := ahead; len(rest) > 0; {
		var line []byte
		line, rest = cutLine(rest)
		switch {
		case record.ASCIIPrefix(line) == len(line):
		case utf8.Valid(line):
			valid++
		default:
			invalid++
			evidence = append(evidence, line...)
		}
	}
	if valid >= invalid {
		return
	}
	guess := charset.Guess(evidence)
	d.use(guess)
	if guess.IsSingleByte() {
		d.decode = keepingUTF8Lines(d.decode)
	}
	d.report.Warn("guessed_encoding", d.lines+1,
		"the text is not UTF-8 and was read as %s; give the encoding if that is wrong", guess.Name)
}

// dropPartialCharacter shortens text that may have been cut inside a character. It cuts
// at the last separator or, if there is none, before the last UTF-8 character.
func dropPartialCharacter(text []byte) []byte {
	if end := bytes.LastIndexAny(text, "\r\n ,"); end >= 0 {
		return text[:end]
	}
	return text[:len(record.Clip(string(text), max(len(text)-1, 0)))]
}

// keepingUTF8Lines makes a decoder leave alone the lines that are UTF-8, as in a file pasted
// together from two. Text in a single-byte code page is hardly ever valid UTF-8 by chance.
func keepingUTF8Lines(decode charset.Decoder) charset.Decoder {
	return func(dst, src []byte, atEOF bool) ([]byte, int) {
		used := 0
		for used < len(src) {
			line, _ := cutLine(src[used:])
			last := line[len(line)-1]
			ended := last == '\n' || last == '\r' || atEOF
			if !ended && len(line) <= record.MaxRecordBytes {
				break // Wait for the rest of the line.
			}
			used += len(line)
			if utf8.Valid(line) {
				dst = append(dst, line...)
			} else {
				dst, _ = decode(dst, line, true)
			}
		}
		return dst, used
	}
}

// cutLine cuts text after its first CR or LF.
func cutLine(text []byte) (line, rest []byte) {
	for i, c := range text {
		if c == '\n' || c == '\r' {
			return text[:i+1], text[i+1:]
		}
	}
	return text, nil
}

func (d *decoder) readDecoded(p []byte) (int, error) {
	source := d.source
	for d.next == len(d.decoded) {
		var used int
		d.decoded, used = d.decode(d.decoded[:0], source.buf, errors.Is(source.err, io.EOF))
		d.next = 0
		source.buf = source.buf[used:]
		if used == 0 && len(d.decoded) == 0 {
			if source.err != nil {
				return 0, source.err
			}
			source.more()
		}
	}
	n := copy(p, d.decoded[d.next:])
	d.next += n
	return n, nil
}
