package store

import (
	"bufio"
	"encoding/binary"
	"io"
	"slices"
)

// A file of frames holds, for each, its length and CRC-32C as little-endian
// 32-bit numbers and then its bytes.
const (
	frameHeaderBytes = 8
	maxFrameBytes    = 64 << 20
)

// writeFrame returns the size of the frame with its header.
func writeFrame(w *bufio.Writer, data []byte) (int64, error) {
	head := binary.LittleEndian.AppendUint32(w.AvailableBuffer(), uint32(len(data)))
	head = binary.LittleEndian.AppendUint32(head, checksum(data))
	_, _ = w.Write(head) // The next Write repeats its error.
	_, err := w.Write(data)
	return int64(frameHeaderBytes + len(data)), err
}

// A frameReader reads a file of frames whose size is known.
type frameReader struct {
	dir  directory
	key  string
	file *bufio.Reader
	// left is how many bytes of the file are unread.
	left int64
	buf  []byte
}

// next returns a frame that is valid until the next call, or io.EOF.
func (r *frameReader) next() ([]byte, error) {
	if r.left == 0 {
		return nil, io.EOF
	}
	var head [frameHeaderBytes]byte
	if _, err := io.ReadFull(r.file, head[:]); err != nil {
		return nil, r.dir.explainRead(r.key, err)
	}
	size := int64(binary.LittleEndian.Uint32(head[:]))
	r.left -= frameHeaderBytes + size
	if r.left < 0 || size > maxFrameBytes {
		return nil, r.dir.corrupt(r.key, "has a frame of the wrong length")
	}
	r.buf = slices.Grow(r.buf[:0], int(size))[:size]
	if _, err := io.ReadFull(r.file, r.buf); err != nil {
		return nil, r.dir.explainRead(r.key, err)
	}
	if checksum(r.buf) != binary.LittleEndian.Uint32(head[4:]) {
		return nil, r.dir.corrupt(r.key, "fails its checksum")
	}
	return r.buf, nil
}
