package sniff

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

const gzipMagic = "\x1f\x8b\x08"

// isZstd reports whether four bytes begin a zstd frame, or one of the sixteen kinds of
// skippable frame that may precede it.
func isZstd(magic []byte) bool {
	if len(magic) != 4 {
		return false
	}
	const frame, skippableFrame = 0xfd2fb528, 0x184d2a50
	number := binary.LittleEndian.Uint32(magic)
	return number == frame || number&^0xf == skippableFrame
}

// decompress returns the content of a gzip or zstd stream and the format's
// name, or else the stream itself.
func decompress(raw *peeker, limits record.Limits) (content io.Reader, format string, err error) {
	magic, _ := raw.peek(firstBytes(4))
	source := &watchedReader{r: raw}
	switch {
	case bytes.HasPrefix(magic, []byte(gzipMagic)):
		format = "gzip"
		content, err = gzip.NewReader(source)
	case isZstd(magic):
		format = "zstd"
		// With a concurrency of 1 it starts no goroutine, so it needs no Close.
		content, err = zstd.NewReader(source,
			zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(uint64(limits.WindowBytes)))
	default:
		return raw, "", nil
	}
	d := &decompressor{r: content, format: format, source: source, limits: limits}
	return d, format, d.explain(err)
}

// A watchedReader remembers its failure, which a decompressor may disguise.
type watchedReader struct {
	r   io.Reader
	err error
}

func (w *watchedReader) Read(p []byte) (int, error) {
	n, err := w.r.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		w.err = err
	}
	return n, err
}

// A decompressor limits the size of the content, and tells damaged input from a failure of its source.
type decompressor struct {
	r      io.Reader
	format string
	source *watchedReader
	limits record.Limits
	size   int64
}

func (d *decompressor) Read(p []byte) (int, error) {
	n, err := d.r.Read(p)
	d.size += int64(n)
	if d.size > d.limits.DecompressedBytes {
		return 0, fault.OverLimit("upload_bytes",
			"the file decompresses to more than the limit of %s", fault.Size(d.limits.DecompressedBytes))
	}
	if errors.Is(err, io.EOF) && d.source.err == nil {
		return n, io.EOF
	}
	return n, d.explain(err)
}

// explain turns the decompressing library's error, which may be nil, into one for the caller.
func (d *decompressor) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case d.source.err != nil:
		return d.source.err
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		overLimit := fault.OverLimit("decompressor_window",
			"the zstd window is over the limit of %s", fault.Size(d.limits.WindowBytes))
		return fmt.Errorf("%w; compress without --long or --ultra", overLimit)
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fault.New(fault.MalformedInput, "the %s data is cut short", d.format)
	}
	return fault.New(fault.MalformedInput, "the %s data is damaged: %s", d.format, err.Error())
}
