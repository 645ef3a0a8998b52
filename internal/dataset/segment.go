package dataset

import (
	"context"
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"
	"sort"

	"github.com/rowstream/rowstream/internal/blob"
	"github.com/rowstream/rowstream/internal/record"
)

// A segmentWriter writes one segment, joining what it is given into blocks.
type segmentWriter struct {
	dir     directory
	segment segment
	file    blob.Writer
	blocks  []block
	// open says that the last block may grow.
	open bool
}

func (d directory) createSegment(ctx context.Context, name string, headerLine []byte) (*segmentWriter, error) {
	file, err := d.bucket.Create(ctx, d.dataKey(name+".csv"))
	if err != nil {
		return nil, err
	}
	w := &segmentWriter{dir: d, segment: segment{Name: name}, file: file}
	if err := w.write(headerLine, 0, 0); err != nil {
		file.Abort()
		return nil, err
	}
	return w, nil
}

// write adds whole lines.
func (w *segmentWriter) write(lines []byte, records, flags uint32) error {
	if !w.open || int(w.blocks[len(w.blocks)-1].Length)+len(lines) > record.BatchBytes {
		w.blocks = append(w.blocks, block{First: w.segment.Records, Offset: w.segment.Bytes})
	}
	b := &w.blocks[len(w.blocks)-1]
	b.Length, b.Records, b.Flags = b.Length+uint32(len(lines)), b.Records+records, b.Flags|flags
	b.CRC, w.open = crc32.Update(b.CRC, castagnoli, lines), records > 0
	w.segment.Records, w.segment.Bytes = w.segment.Records+int64(records), w.segment.Bytes+int64(len(lines))
	_, err := w.file.Write(lines)
	return err
}

// finish makes the segment and its index durable.
func (w *segmentWriter) finish(ctx context.Context) (segment, error) {
	if err := w.file.Commit(); err != nil {
		return segment{}, err
	}
	index, err := binary.Append(nil, binary.LittleEndian, w.blocks)
	if err != nil {
		return segment{}, err
	}
	w.segment.IndexCRC = checksum(index)
	return w.segment, blob.Write(ctx, w.dir.bucket, w.dir.dataKey(w.segment.Name+".idx"), index)
}

// A segmentReader reads a segment's blocks in order.
type segmentReader struct {
	dir  directory
	key  string
	file io.ReadCloser
	// blocks holds those that are unread.
	blocks []block
}

// openSegment starts at the block that holds the segment's record from.
func (d directory) openSegment(ctx context.Context, s segment, from int64) (*segmentReader, error) {
	blocks, err := d.loadIndex(ctx, s)
	if err != nil {
		return nil, err
	}
	if from > 0 {
		blocks = blocks[sort.Search(len(blocks), func(i int) bool { return blocks[i].First > from })-1:]
	}
	r := &segmentReader{dir: d, key: d.dataKey(s.Name + ".csv"), blocks: blocks}
	r.file, err = d.bucket.Open(ctx, r.key, blocks[0].Offset)
	return r, d.explainRead(r.key, err)
}

// next reads a block that has records into buf, and checks it. It returns
// io.EOF after the last.
func (r *segmentReader) next(buf []byte) (block, []byte, error) {
	for len(r.blocks) > 0 {
		b := r.blocks[0]
		r.blocks = r.blocks[1:]
		if cap(buf) < int(b.Length) {
			// The spare room is for values that later stages add.
			buf = slices.Grow(buf[:0], int(b.Length)+min(int(b.Length), record.BatchBytes))
		}
		buf = buf[:b.Length]
		if _, err := io.ReadFull(r.file, buf); err != nil {
			return b, buf, r.dir.explainRead(r.key, err)
		}
		if checksum(buf) != b.CRC {
			return b, buf, r.dir.corrupt(r.key, "fails its checksum in the %d bytes from byte %d", b.Length, b.Offset)
		}
		if b.Records > 0 {
			return b, buf, nil
		}
	}
	return block{}, buf, io.EOF
}

func (r *segmentReader) close() { _ = r.file.Close() } // It was only read.
