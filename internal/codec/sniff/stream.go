// Package sniff works out how a file is written from a bounded look at its start.
// [Open] finds the compression and the encoding, and gives the text. From a [Sample] of
// that, [Sample.Dialect] guesses the delimiter and the quoting, and [DialectGuess.FindTable]
// finds the header.
//
// The input may be any bytes. What is looked at is decided by the content, never by how
// reads cut it, with one exception: the package stops waiting for a live stream that has
// gone quiet.
package sniff

import (
	"bytes"
	"io"

	"github.com/rowstream/rowstream/internal/codec/charset"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// headBytes is how much is searched for signs of a binary format.
const headBytes = 1 << 10

// StreamOptions say what is known of a file's bytes.
type StreamOptions struct {
	// Encoding is an IANA or WHATWG name, or empty.
	Encoding string
	// Strict takes an empty Encoding for UTF-8.
	Strict bool
	// Live says that more input may be long in coming.
	Live bool
	// NoHeader says that the first line is a record, so a live stream need not wait for a second.
	NoHeader bool
	Report   *record.Report
}

// A Stream is a file's text as UTF-8, without a byte-order mark. Bytes that do
// not decode are not UTF-8 here either.
type Stream struct {
	// Compression is "gzip", "zstd" or empty.
	Compression string
	// BOM says that the file began with a byte-order mark.
	BOM bool

	text     peeker
	decoder  *decoder
	noHeader bool
}

// Open undoes a file's compression and encoding, and refuses one that is not text.
func Open(r io.Reader, opts StreamOptions) (*Stream, error) {
	given, known := charset.Lookup(opts.Encoding)
	if !known && opts.Encoding != "" {
		return nil, fault.New(fault.InvalidDialect,
			"the encoding %s is unknown; use an IANA or WHATWG name such as windows-1252", record.Quote(opts.Encoding))
	}
	content, compression, err := decompress(&peeker{r: r}, opts.Report.Limits.OrDefaults())
	if err != nil {
		return nil, err
	}
	source := &peeker{r: content, live: opts.Live}
	head, _ := source.peek(firstBytes(headBytes))
	found, err := examineHead(head, given)
	if err != nil {
		return nil, err
	}
	if found.bom {
		source.buf = source.buf[len(found.BOM):]
	}
	chosen, err := chooseCharset(given, found, opts)
	if err != nil {
		return nil, err
	}
	d := newDecoder(source, chosen, opts.Report)
	text := peeker{r: d, live: opts.Live, deadline: source.deadline}
	return &Stream{Compression: compression, BOM: found.bom, text: text, decoder: d, noHeader: opts.NoHeader}, nil
}

// A headCharset is the encoding that the start of a file shows. It has no name if none shows.
type headCharset struct {
	charset.Charset
	// bom says that it is known by its byte-order mark.
	bom bool
}

// examineHead refuses a file that does not start as text does, and finds any Unicode
// encoding that its start shows.
func examineHead(head []byte, given charset.Charset) (headCharset, error) {
	if err := checkSignature(head); err != nil {
		return headCharset{}, err
	}
	if found, ok := charset.FromBOM(head); ok {
		return headCharset{Charset: found, bom: true}, nil
	}
	if found, ok := wideCharset(head); ok {
		return headCharset{Charset: found}, nil
	}
	if given.Unit() > 0 {
		return headCharset{}, nil // UTF-16 and UTF-32 are full of bytes that look like controls.
	}
	return headCharset{}, checkControls(head)
}

// chooseCharset weighs what the caller gave against what the start of the file
// shows. The result has no name if neither decides it.
func chooseCharset(given charset.Charset, found headCharset, opts StreamOptions) (charset.Charset, error) {
	switch {
	case given.Name == "" && opts.Strict && found.Unit() > 0:
		return found.Charset, fault.New(fault.MalformedInput,
			"the input is %s, and a strict read takes UTF-8 unless the encoding is given", found.Name)
	case given.Name == "" && opts.Strict:
		return charset.UTF8, nil
	case given.Name == "":
		return found.Charset, nil
	case found.bom:
		// A difference in byte order alone is not worth a warning, since "utf-16" names neither.
		if found.Unit() != given.Unit() || found.IsUTF8() != given.IsUTF8() {
			opts.Report.Warn("guessed_encoding", 1,
				"read as %s, as its byte-order mark says, and not as %s", found.Name, given.Name)
		}
		return found.Charset, nil
	case found.Unit() > 0 && found.Unit() == given.Unit():
		return found.Charset, nil // The content shows the byte order.
	}
	return given, nil
}

func (s *Stream) Read(p []byte) (int, error) { return s.text.Read(p) }

// Encoding names the encoding of what has been read so far.
func (s *Stream) Encoding() string { return *s.decoder.name.Load() }

// A sample ends after sampleLines lines, or at the first line end past sampleBytes once it
// has sampleMinLines. It is cut at sampleMaxBytes in any case.
const (
	sampleLines    = 200
	sampleBytes    = 64 << 10
	sampleMinLines = 4
	sampleMaxBytes = 1 << 20
)

// A Sample is the first lines of a text.
type Sample struct {
	Text []byte
	// Whole says that nothing follows.
	Whole bool
}

// Sample returns the start of the stream, and is valid until the first Read.
func (s *Stream) Sample() (Sample, error) {
	var cutter sampleCutter
	hasRecord := func(data []byte) bool { return cutter.lines >= 2 || s.noHeader && hasLineOfText(data) }
	text, whole := s.text.peek(lookahead{length: cutter.length, usable: hasRecord})
	if !whole {
		text, whole = s.extendPastFirstRecord(text)
	}
	if !whole {
		if end := bytes.LastIndexAny(text, "\r\n"); end >= 0 {
			text = text[:end+1]
		}
	}
	if len(text) == 0 {
		return Sample{Whole: whole}, s.text.failure()
	}
	return Sample{Text: text, Whole: whole}, nil
}

// Start returns at least the first size bytes of the stream, or all of it, or
// what a live one has. It is valid until the first Read.
func (s *Stream) Start(size int) []byte {
	text, _ := s.text.peek(firstBytes(size))
	return text
}

// A sampleCutter finds the end of the sample in data that keeps growing.
type sampleCutter struct{ at, lines int }

// length returns the length of the sample, or -1 if data is too short to tell.
func (c *sampleCutter) length(data []byte) int {
	for ; c.at < len(data); c.at++ {
		if c.at == sampleMaxBytes {
			return c.at
		}
		b := data[c.at]
		endsLine := b == '\r' || b == '\n' && (c.at == 0 || data[c.at-1] != '\r')
		if !endsLine {
			continue
		}
		c.lines++
		if c.lines == sampleLines || c.at >= sampleBytes && c.lines >= sampleMinLines {
			return c.at + 1
		}
	}
	return -1
}
