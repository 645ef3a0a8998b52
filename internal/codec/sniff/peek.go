package sniff

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
)

const (
	// peekStep is the least by which a peeker's buffer grows.
	peekStep = 32 << 10
	// A live stream is judged on what has come once it has been silent for
	// stallTime, or has trickled for trickleTime.
	stallTime   = 200 * time.Millisecond
	trickleTime = 2 * time.Second
	// graceTime is how long a look ahead waits once an earlier one has used up those times.
	graceTime = 50 * time.Millisecond
	// maxEmptyReads is how often in a row a reader may return nothing at all.
	maxEmptyReads = 100
)

// A peeker is a reader that can look ahead. Unlike a bufio.Reader, it can look ahead by an
// amount that depends on the content, and can stop waiting for a live stream.
type peeker struct {
	r    io.Reader
	live bool
	// deadline is when a trickle has gone on for too long. It is set at the first wait that could be
	// given up, and holds for later peeks too, so that their waits do not add up.
	deadline time.Time
	// isQuiet says that nothing has come since a wait was given up.
	isQuiet bool
	// buf has been read from r but not from the peeker, and err is what followed it.
	buf []byte
	err error
	// pending, unless it is nil, gives the result of a read that outlasted its timeout. That
	// read's goroutine owns r and the spare capacity of buf until the result is received.
	// Nothing cancels it: it ends when r gives data or fails.
	pending chan readResult
}

type readResult struct {
	data []byte
	err  error
}

// A lookahead says how much of a stream a decision takes.
type lookahead struct {
	// length returns the length of the prefix to look at, or -1 if data is too short.
	length func(data []byte) int
	// usable reports whether data will do if a live stream has no more for now.
	usable func(data []byte) bool
}

// peek returns the prefix that want asks for, or all there is, and says whether
// that is the end of the stream. A failed read is left for Read to report.
func (p *peeker) peek(want lookahead) (data []byte, atEnd bool) {
	var deadline time.Time
	for {
		if size := want.length(p.buf); size >= 0 {
			return p.buf[:size], false
		}
		if p.err != nil {
			return p.buf, errors.Is(p.err, io.EOF)
		}
		if !p.live || !want.usable(p.buf) {
			p.more()
			continue
		}
		if deadline.IsZero() {
			deadline = p.deadlineOfPeek()
		}
		timeout := stallTime
		if p.isQuiet {
			timeout = graceTime
		}
		if !p.moreWithin(min(timeout, time.Until(deadline))) {
			p.isQuiet = true
			return p.buf, false
		}
	}
}

// deadlineOfPeek returns when a peek that begins to wait now must stop.
func (p *peeker) deadlineOfPeek() time.Time {
	now := time.Now()
	if p.deadline.IsZero() {
		p.deadline = now.Add(trickleTime)
	}
	return now.Add(max(p.deadline.Sub(now), graceTime))
}

// more waits for at least one more byte, or an error.
func (p *peeker) more() {
	if p.pending != nil {
		p.accept(<-p.pending)
		return
	}
	p.accept(readSome(p.r, p.spare()))
}

// moreWithin is like more, but reports false if the timeout passes first. The read then stays pending.
func (p *peeker) moreWithin(timeout time.Duration) bool {
	if p.pending == nil {
		p.pending = make(chan readResult, 1)
		go readInBackground(p.r, p.spare(), p.pending)
	}
	timer := time.NewTimer(timeout)
	defer timer.Stop()
	select {
	case result := <-p.pending:
		p.accept(result)
		return true
	case <-timer.C:
		return false
	}
}

// readInBackground sends the result of one read. It turns a panic into an error, since
// nothing above it would recover.
func readInBackground(r io.Reader, spare []byte, done chan<- readResult) {
	var result readResult
	err := fault.Catch(func() error {
		result = readSome(r, spare)
		return nil
	})
	if err != nil {
		result.err = err
	}
	done <- result
}

// spare returns the space after buf, which nothing else uses.
func (p *peeker) spare() []byte {
	if cap(p.buf)-len(p.buf) < peekStep/2 {
		p.buf = append(make([]byte, 0, 2*len(p.buf)+peekStep), p.buf...)
	}
	return p.buf[len(p.buf):cap(p.buf)]
}

func (p *peeker) accept(result readResult) {
	p.buf = append(p.buf, result.data...)
	p.err = result.err
	p.pending = nil
	p.isQuiet = false
}

func readSome(r io.Reader, spare []byte) readResult {
	for range maxEmptyReads {
		if n, err := r.Read(spare); n > 0 || err != nil {
			return readResult{spare[:n], err}
		}
	}
	return readResult{err: io.ErrNoProgress}
}

func (p *peeker) Read(out []byte) (int, error) {
	if len(p.buf) == 0 && p.pending != nil {
		p.more()
	}
	if len(p.buf) > 0 {
		n := copy(out, p.buf)
		p.buf = p.buf[n:]
		return n, nil
	}
	if p.err != nil {
		return 0, p.err
	}
	p.buf = nil
	return p.r.Read(out)
}

// unread puts back the end of what Read has just returned.
func (p *peeker) unread(data []byte) {
	p.buf = slices.Concat(data, p.buf)
}

// failure returns the error that cut a peek short, if one did.
func (p *peeker) failure() error {
	if errors.Is(p.err, io.EOF) {
		return nil
	}
	return p.err
}

// firstBytes asks for size bytes. Of a live stream, one line will do.
func firstBytes(size int) lookahead {
	return lookahead{
		length: func(data []byte) int {
			if len(data) < size {
				return -1
			}
			return size
		},
		usable: hasLineOfText,
	}
}

// hasLineOfText reports whether a CR or LF ends a line of data that is not empty.
func hasLineOfText(data []byte) bool {
	return bytes.ContainsAny(bytes.TrimLeft(data, "\r\n"), "\r\n")
}
