package spill

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
)

// A cursor is at one item of a run. Of an item that is longer than its buffer it holds
// only the start, so that a merge takes the same memory for items of any size.
type cursor struct {
	file *File
	// unread is the part of the run that has not been read into buf.
	unread run
	// rank is the run's place among those that are merged.
	rank int
	// head is the item, or its start, and rest is what follows it. Both lie in buf.
	buf, head, rest []byte
	// size is the whole item's. If head is shorter, the item lies in the file at start.
	size  int
	start int64
	// word is the first eight bytes of the key.
	word uint64
}

// advance moves to the next item, and reports whether there is one.
func (c *cursor) advance() (bool, error) {
	hasWholeItem := len(c.rest) >= itemHeader && len(c.rest) >= itemSize(c.rest)
	if !hasWholeItem {
		// Move what is left to the front of the buffer, and fill the rest.
		kept := copy(c.buf, c.rest)
		n := min(int64(len(c.buf)-kept), c.unread.end-c.unread.start)
		if n == 0 {
			return false, nil
		}
		if err := c.read(c.buf[kept:kept+int(n)], c.unread.start); err != nil {
			return false, err
		}
		c.rest = c.buf[:kept+int(n)]
		c.unread.start += n
	}
	c.size = itemSize(c.rest)
	if c.size <= len(c.rest) {
		c.head = c.rest[:c.size]
		c.rest = c.rest[c.size:]
	} else {
		// The item is longer than the buffer. Its end stays on disk, and is passed over.
		c.head = c.rest
		c.rest = nil
		c.start = c.unread.start - int64(len(c.head))
		c.unread.start = c.start + int64(c.size)
	}
	c.word = wordAt(c.keyStart(), 0)
	return true, nil
}

// read fills p from the file. It never returns io.EOF, which callers would take for the last item.
func (c *cursor) read(p []byte, offset int64) error {
	_, err := c.file.ReadAt(p, offset)
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// isWhole reports whether head is the whole item.
func (c *cursor) isWhole() bool { return len(c.head) == c.size }

func (c *cursor) keySize() int { return int(binary.LittleEndian.Uint32(c.head)) }

// keyStart returns what head has of the key.
func (c *cursor) keyStart() []byte {
	return c.head[itemHeader:min(itemHeader+c.keySize(), len(c.head))]
}

// compareOnDisk orders the keys of two long items, whose first agreed bytes are the same. It reads
// the rest of them from the file, a piece at a time, into the two halves of scratch.
func (c *cursor) compareOnDisk(other *cursor, agreed int, scratch []byte) (int, error) {
	half := len(scratch) / 2
	common := min(c.keySize(), other.keySize())
	for at := agreed; at < common; at += half {
		n := min(half, common-at)
		ours := scratch[:n]
		theirs := scratch[half:][:n]
		offset := int64(itemHeader + at)
		if err := errors.Join(c.read(ours, c.start+offset), other.read(theirs, other.start+offset)); err != nil {
			return 0, err
		}
		if order := bytes.Compare(ours, theirs); order != 0 {
			return order, nil
		}
	}
	return 0, nil // No key is a prefix of another, so these are equal.
}

// writeItem writes the whole item.
func (c *cursor) writeItem(w io.Writer) error {
	if c.isWhole() {
		_, err := w.Write(c.head)
		return err
	}
	_, err := io.CopyN(w, io.NewSectionReader(c.file, c.start, int64(c.size)), int64(c.size))
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
