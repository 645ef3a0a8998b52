package keyset

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"iter"
)

// A run is a sequence of pages of 1 KiB, whose numbers are all big-endian:
//
//	CRC-32C of the rest (4 bytes) | count (4) | unused (8) | count fingerprints (16 each) | zeros
//
// The fingerprints are in order. Each is in its home among the first Shape.Homes pages or, if that page
// is full, in the next one with room.
const (
	pageBytes   = 1 << 10
	countOffset = 4
	pageHeader  = 16
	// pageFingerprints is the most fingerprints that a page holds.
	pageFingerprints = (pageBytes - pageHeader) / fingerprintBytes
	// usualPrints is how many it holds on average. That leaves few pages full.
	usualPrints = 52
	// bufferPages bounds the buffer for writing or reading a whole run.
	bufferPages = 64
)

// ErrDamaged reports a page that fails its checksum, or is missing.
var ErrDamaged = errors.New("a page of keys is damaged")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A Shape is what must be known of a run to read it.
type Shape struct {
	// Fingerprints is the number of fingerprints.
	Fingerprints int64 `json:"prints"`
	// Homes is the number of pages over which the fingerprints were spread.
	Homes int64 `json:"homes"`
	// Pages is the number of pages that were written. It is above Homes if the last of those
	// overflowed, and below it if the last would have been empty.
	Pages int64 `json:"pages"`
}

// Bytes returns the size of the run.
func (s Shape) Bytes() int64 { return s.Pages * pageBytes }

// A page is one page of a run.
type page []byte

func (p page) checksum() uint32 { return crc32.Checksum(p[countOffset:], castagnoli) }

func (p page) count() int {
	return min(int(binary.BigEndian.Uint32(p[countOffset:])), pageFingerprints)
}

func (p page) at(i int) Fingerprint {
	start := pageHeader + fingerprintBytes*i
	return Fingerprint{high: binary.BigEndian.Uint64(p[start:]), low: binary.BigEndian.Uint64(p[start+8:])}
}

func (p page) set(i int, value Fingerprint) {
	start := pageHeader + fingerprintBytes*i
	binary.BigEndian.PutUint64(p[start:], value.high)
	binary.BigEndian.PutUint64(p[start+8:], value.low)
}

// check returns why a page cannot be used, given the error of reading it, or nil.
func (p page) check(readErr error) error {
	switch {
	case readErr == nil && binary.BigEndian.Uint32(p) == p.checksum():
		return nil
	case readErr == nil, errors.Is(readErr, io.EOF), errors.Is(readErr, io.ErrUnexpectedEOF):
		return ErrDamaged
	default:
		return readErr
	}
}

// Write writes fingerprints, which must be in order, as a run. Count is about how many there are. If
// it is far too low, the run is still right, but lookups read more pages.
func Write(w io.Writer, count int64, fingerprints iter.Seq2[Fingerprint, error]) (Shape, error) {
	shape := Shape{Homes: count/usualPrints + 1}
	out := bufio.NewWriterSize(w, int(min(shape.Homes, bufferPages))*pageBytes)
	current := make(page, pageBytes)
	filled := 0
	finishPage := func() {
		binary.BigEndian.PutUint32(current[countOffset:], uint32(filled))
		binary.BigEndian.PutUint32(current, current.checksum())
		_, _ = out.Write(current) // Flush repeats its error.
		clear(current)
		filled = 0
		shape.Pages++
	}
	for p, err := range fingerprints {
		if err != nil {
			return shape, err
		}
		for filled == pageFingerprints || shape.Pages < p.home(shape.Homes) {
			finishPage()
		}
		current.set(filled, p)
		filled++
		shape.Fingerprints++
	}
	finishPage()
	return shape, out.Flush()
}

// A Run looks fingerprints up in a file that Write wrote, mostly by reading one page. It is for one goroutine.
type Run struct {
	Shape
	File io.ReaderAt
	buf  [pageBytes]byte
}

// Has reports whether the run has a fingerprint.
func (r *Run) Has(p Fingerprint) (bool, error) {
	current := page(r.buf[:])
	for number := p.home(r.Homes); number < r.Pages; number++ {
		_, readErr := r.File.ReadAt(current, number*pageBytes)
		if err := current.check(readErr); err != nil {
			return false, err
		}
		for i := range current.count() {
			if order := current.at(i).compare(p); order >= 0 {
				return order == 0, nil
			}
		}
		if current.count() < pageFingerprints {
			break // Only a full page overflows into the next.
		}
	}
	return false, nil
}

// Read yields the fingerprints of a run in order. It ends after the first error.
func Read(r io.Reader, shape Shape) iter.Seq2[Fingerprint, error] {
	return func(yield func(Fingerprint, error) bool) {
		in := bufio.NewReaderSize(r, int(min(shape.Pages, bufferPages))*pageBytes)
		current := make(page, pageBytes)
		for range shape.Pages {
			_, readErr := io.ReadFull(in, current)
			if err := current.check(readErr); err != nil {
				yield(Fingerprint{}, err)
				return
			}
			for i := range current.count() {
				if !yield(current.at(i), nil) {
					return
				}
			}
		}
	}
}
