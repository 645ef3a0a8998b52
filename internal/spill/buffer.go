package spill

import "slices"

// bufferBytes is how much a Buffer keeps in memory before SpillIfLarge moves it to disk.
const bufferBytes = 512 << 10

// A Buffer is a sequence of bytes that is appended to, and read at any place. Its start is in
// a spill file, if it has grown large, and its end in memory. It is for one goroutine.
type Buffer struct {
	budget *Budget
	// file is nil until something is spilled.
	file *File
	// spilled is the number of bytes in the file, and tail holds those that follow them.
	spilled int64
	tail    []byte
}

// NewBuffer returns an empty buffer. The caller must call Reset when it is done with it.
func (b *Budget) NewBuffer() *Buffer { return &Buffer{budget: b} }

// Size returns the bytes appended.
func (b *Buffer) Size() int64 { return b.spilled + int64(len(b.tail)) }

// Append adds bytes at the end, in memory.
func (b *Buffer) Append(p []byte) { b.tail = append(b.tail, p...) }

// SpillIfLarge moves what is in memory to disk, if that is bufferBytes or more.
func (b *Buffer) SpillIfLarge() error {
	if len(b.tail) < bufferBytes {
		return nil
	}
	if b.file == nil {
		file, err := b.budget.CreateFile()
		if err != nil {
			return err
		}
		b.file = file
	}
	if _, err := b.file.Write(b.tail); err != nil {
		return err
	}
	b.spilled += int64(len(b.tail))
	b.tail = b.tail[:0]
	return nil
}

// AppendRange appends to dst the n bytes at start, which must all have come from one Append.
func (b *Buffer) AppendRange(dst []byte, start int64, n int) ([]byte, error) {
	if start >= b.spilled {
		return append(dst, b.tail[start-b.spilled:][:n]...), nil
	}
	at := len(dst)
	dst = slices.Grow(dst, n)[:at+n]
	_, err := b.file.ReadAt(dst[at:], start)
	return dst, err
}

// Reset empties the buffer, and frees its file.
func (b *Buffer) Reset() {
	b.file.Discard()
	b.file = nil
	b.spilled = 0
	b.tail = b.tail[:0]
}
