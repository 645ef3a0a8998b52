package csv

import (
	"bytes"
	"errors"
	"io"
)

const (
	// firstRead keeps a small input in a small buffer.
	firstRead = 4 << 10
	// maxEmptyReads is how often in a row a reader may return nothing at all.
	maxEmptyReads = 100
	ctrlZ         = "\x1a"
)

// An input is a window on a stream. The scanner sees only its whole lines.
type input struct {
	r io.Reader
	// buf[pos:end] is unread whole lines, and buf[end:] the start of the next.
	// The spare capacity of buf is lent to batches.
	buf      []byte
	pos, end int
	// buf[pos:valid] is UTF-8, and buf[valid] is not unless valid is end.
	valid int
	// beyondASCII says that some line so far was not ASCII.
	beyondASCII bool
	// eof says that nothing follows buf, whose last line may lack its line end.
	eof       bool
	keepCtrlZ bool
	// readSize is how full a read tries to make buf. It grows up to maxRead while reads succeed in that.
	readSize, maxRead int
	err               error
}

// fill drops what has been scanned, and waits for another whole line or the end of the
// stream. Unless awaited is nil, it waits for a line that holds those bytes. It gives up
// waiting once more than a record's worth is unread.
func (in *input) fill(awaited []byte) error {
	if in.pos > 0 {
		in.moveTo(in.buf)
	}
	defer in.validate()
	for {
		oldEnd := in.end
		// The last byte is looked at again, since it may be a CR that was waiting for a LF.
		from := max(len(in.buf)-1, in.end)
		err := in.read()
		if errors.Is(err, io.EOF) {
			in.finish()
			return nil
		}
		if err != nil {
			return err
		}
		if n := wholeLines(in.buf[from:]); n > 0 {
			in.end = from + n
		}
		arrived := in.end > oldEnd && bytes.Contains(in.buf[oldEnd:in.end], awaited)
		if arrived || len(in.buf) > recordWindow {
			return nil
		}
	}
}

// finish makes a whole line of what is left at the end of the stream. It drops the Ctrl-Z
// with which DOS programs end a file, unless that is to be kept.
func (in *input) finish() {
	if !in.keepCtrlZ {
		lastLine := bytes.TrimRight(in.buf[in.end:], ctrlZ)
		in.buf = in.buf[:in.end+len(lastLine)]
	}
	in.end = len(in.buf)
	in.eof = true
}

// moveTo copies what is unread to the start of buf, which becomes the input's buffer.
// buf may be the present buffer, another one, or nil.
func (in *input) moveTo(buf []byte) {
	in.buf = append(buf[:0], in.buf[in.pos:]...)
	in.end -= in.pos
	in.valid = max(in.valid-in.pos, 0)
	in.pos = 0
}

// read appends at least one byte to buf, or fails.
func (in *input) read() error {
	size := len(in.buf)
	in.readSize = max(in.readSize, firstRead)
	want := max(in.readSize, size+in.readSize/4)
	if cap(in.buf) < want {
		in.buf = append(make([]byte, 0, 2*want), in.buf...)
	}
	for range maxEmptyReads {
		if in.err != nil {
			return in.err
		}
		var n int
		n, in.err = in.r.Read(in.buf[size:want])
		if n <= 0 {
			continue
		}
		in.buf = in.buf[:size+n]
		if len(in.buf) == want {
			in.readSize = min(4*in.readSize, in.maxRead)
		}
		return nil
	}
	return io.ErrNoProgress
}

// validate moves valid as far as it can go.
func (in *input) validate() {
	in.valid = max(in.valid, in.pos)
	length, ascii := validPrefix(in.buf[in.valid:in.end])
	in.valid += length
	in.beyondASCII = in.beyondASCII || !ascii
}

// window returns the buffer up to the last whole line that ends within size bytes of pos.
// It is final if more input could not make it longer.
func (in *input) window(size int) (data []byte, final bool) {
	limit := in.pos + size
	if in.end <= limit {
		return in.buf[:in.end], in.eof || len(in.buf) > limit
	}
	// Whether a CR at the limit ends its line is known, since more follows.
	n := wholeLines(in.buf[in.pos:limit])
	if in.buf[limit-1] == '\r' && in.buf[limit] != '\n' {
		n = size
	}
	return in.buf[:in.pos+n], true
}
