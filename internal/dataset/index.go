package dataset

import (
	"context"
	"encoding/binary"
	"errors"
	"io"

	"github.com/rowstream/rowstream/internal/blob"
)

// A block is a run of whole lines of a segment. An index holds one for each, in
// order, as these fields in little-endian: 32 bytes. The first is the header
// line, and has no records.
type block struct {
	// First is the number of the segment's records before the block.
	First   int64
	Offset  int64
	Length  uint32
	Records uint32
	CRC     uint32
	Flags   uint32
}

// hasEmptyText flags a block with a field that is empty and not null. Such a
// field is written "", and null is nothing.
const hasEmptyText = 1

func (d directory) loadIndex(ctx context.Context, s segment) ([]block, error) {
	key := d.dataKey(s.Name + ".idx")
	data, err := blob.Get(ctx, d.bucket, key)
	if err != nil {
		return nil, d.explainRead(key, err)
	}
	if checksum(data) != s.IndexCRC {
		return nil, d.corrupt(key, "fails its checksum")
	}
	blocks := make([]block, len(data)/binary.Size(block{}))
	_, err = binary.Decode(data, binary.LittleEndian, blocks)
	return blocks, err
}

func isCutShort(err error) bool { return err == io.EOF || errors.Is(err, io.ErrUnexpectedEOF) } //nolint:errorlint // Readers return io.EOF as it is.
