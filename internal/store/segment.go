package store

import (
	"context"
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"

	"github.com/rowstream/rowstream/internal/store/blob"
)

// A segmentWriter writes one segment, joining what it is given into blocks.
type segmentWriter struct {
	dir     directory
	segment segment
	file    blob.Writer
	blocks  []block
	// growing says that lines may be added to the last block. The header line is a block by itself.
	growing bool
}

func (d directory) createSegment(ctx context.Context, name string, headerLine []byte) (*segmentWriter, error) {
	file, err := d.bucket.Create(ctx, d.dataKey(name+segmentExt))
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

// write adds whole lines, which hold the given number of records. It never splits them between blocks.
func (w *segmentWriter) write(lines []byte, records, flags uint32) error {
	if !w.growing || int(w.blocks[len(w.blocks)-1].Length)+len(lines) > blockBytes {
		w.blocks = append(w.blocks, block{First: w.segment.Records, Offset: w.segment.Bytes})
	}
	last := &w.blocks[len(w.blocks)-1]
	last.Length += uint32(len(lines))
	last.Records += records
	last.Flags |= flags
	last.CRC = crc32.Update(last.CRC, castagnoli, lines)
	w.growing = records > 0
	w.segment.Records += int64(records)
	w.segment.Bytes += int64(len(lines))
	_, err := w.file.Write(lines)
	return err
}

// finish makes the segment and its index durable.
func (w *segmentWriter) finish(ctx context.Context) (segment, error) {
	if err := w.file.Commit(); err != nil {
		return segment{}, err
	}
	encoded, err := binary.Append(nil, binary.LittleEndian, w.blocks)
	if err != nil {
		return segment{}, err
	}
	w.segment.IndexCRC = checksum(encoded)
	return w.segment, blob.Write(ctx, w.dir.bucket, w.dir.dataKey(w.segment.Name+indexExt), encoded)
}

// A segmentReader reads a segment's blocks in order.
type segmentReader struct {
	dir  directory
	key  string
	file io.ReadCloser
	// blocks holds those that are unread.
	blocks index
}

// openSegment starts at the block that holds a record, counted from the segment's first. For
// record 0 it starts at the header line, so that the header's checksum is checked too.
func (d directory) openSegment(ctx context.Context, s segment, from int64) (*segmentReader, error) {
	blocks, err := d.loadIndex(ctx, s)
	if err != nil {
		return nil, err
	}
	if from > 0 {
		blocks = blocks.from(from)
	}
	r := &segmentReader{dir: d, key: d.dataKey(s.Name + segmentExt), blocks: blocks}
	r.file, err = d.bucket.Open(ctx, r.key, blocks.at(0).Offset)
	return r, d.explainRead(r.key, err)
}

// next reads and checks as many blocks as fit in size bytes, and at least one that has records. It
// returns them joined into one block without a CRC, and their bytes, which are in buf if that is
// large enough. After the last block it returns io.EOF.
func (r *segmentReader) next(buf []byte, size int) (run block, _ []byte, err error) {
	for run.Records == 0 && err == nil {
		run, buf, err = r.read(buf, size)
	}
	return run, buf, err
}

// read is next, but it may return the header line alone.
func (r *segmentReader) read(buf []byte, size int) (block, []byte, error) {
	if r.blocks.len() == 0 {
		return block{}, buf, io.EOF
	}
	run, count := r.blocks.join(size)
	if cap(buf) < int(run.Length) {
		// The spare room is for values that later stages add.
		buf = slices.Grow(buf[:0], int(run.Length)+min(int(run.Length), size/2))
	}
	buf = buf[:run.Length]
	if _, err := io.ReadFull(r.file, buf); err != nil {
		return run, buf, r.dir.explainRead(r.key, err)
	}
	for i := range count {
		b := r.blocks.at(i)
		if checksum(buf[b.Offset-run.Offset:][:b.Length]) != b.CRC {
			return run, buf, r.dir.corrupt(r.key, "fails its checksum in the %d bytes from byte %d", b.Length, b.Offset)
		}
	}
	r.blocks = r.blocks[count*entryBytes:]
	return run, buf, nil
}

func (r *segmentReader) close() { _ = r.file.Close() } // It was only read.
