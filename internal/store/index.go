package store

import (
	"context"
	"encoding/binary"
	"sort"

	"github.com/rowstream/rowstream/internal/store/blob"
)

// blockBytes is the size that blocks aim for. It is the least that a reader holds.
const blockBytes = 64 << 10

// A block is a run of whole lines of a segment. An index holds one for each, in
// order, as these fields in little-endian: 32 bytes. The first is the header
// line, and has no records.
type block struct {
	// First is the number of the segment's records before the block.
	First int64
	// Offset and Length give the block's place in the segment, in bytes.
	Offset  int64
	Length  uint32
	Records uint32
	CRC     uint32
	Flags   uint32
}

// hasEmptyText flags a block with a field that is empty and not null. Such a
// field is written "", and null is nothing.
const hasEmptyText = 1

// An index is a run of blocks as they are stored. Entries are decoded only when they are used.
type index []byte

// entryBytes is the stored size of a block.
const entryBytes = 32

func (x index) len() int { return len(x) / entryBytes }

func (x index) at(i int) block {
	entry := x[i*entryBytes:][:entryBytes]
	return block{
		First:   int64(binary.LittleEndian.Uint64(entry)),
		Offset:  int64(binary.LittleEndian.Uint64(entry[8:])),
		Length:  binary.LittleEndian.Uint32(entry[16:]),
		Records: binary.LittleEndian.Uint32(entry[20:]),
		CRC:     binary.LittleEndian.Uint32(entry[24:]),
		Flags:   binary.LittleEndian.Uint32(entry[28:]),
	}
}

// from returns the blocks from the one that holds a record.
func (x index) from(record int64) index {
	after := sort.Search(x.len(), func(i int) bool { return x.at(i).First > record })
	return x[(after-1)*entryBytes:]
}

// join returns the first blocks as one, and their number. It takes as many as fit in size bytes,
// and at least one. It never joins the header line to a block of records.
func (x index) join(size int) (run block, count int) {
	run = x.at(0)
	for count = 1; run.Records > 0 && count < x.len(); count++ {
		next := x.at(count)
		if int(run.Length+next.Length) > size {
			break
		}
		run.Length += next.Length
		run.Records += next.Records
		run.Flags |= next.Flags
	}
	return run, count
}

func (d directory) loadIndex(ctx context.Context, s segment) (index, error) {
	key := d.dataKey(s.Name + indexExt)
	data, err := blob.Get(ctx, d.bucket, key)
	if err != nil {
		return nil, d.explainRead(key, err)
	}
	if checksum(data) != s.IndexCRC {
		return nil, d.corrupt(key, "fails its checksum")
	}
	return data, nil
}
