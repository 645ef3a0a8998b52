// Package spool keeps batches so that they can be read later, as often as need be. The first few
// stay in memory, and the rest go to a temporary file.
package spool

import (
	"bufio"
	"context"
	"encoding/gob"
	"io"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
)

// memoryBytes is how much is kept without a file. It is a few batches, as any stage may hold.
const memoryBytes = 4 * record.BatchBytes

// A Spool is a record.Reader of the batches that were added to it. All calls to Add come before the first to Next.
type Spool struct {
	header record.Header
	budget *spill.Budget

	inMemory []packedBatch
	// size estimates the bytes of all the batches so far.
	size    int
	file    *spill.File
	encoder *gob.Encoder
	// cells is the buffer in which a batch is packed.
	cells []byte

	// next counts the batches that have been read from inMemory, and decoder reads the file after them.
	next    int
	decoder *gob.Decoder
	batch   record.Batch
}

// A packedBatch is a batch that shares no memory with its producer. Its fields are exported for gob.
type packedBatch struct {
	// Cells is in the form of record.Batch.Pack.
	Cells          []byte
	Offsets, Lines []int64
	Rejections     []record.Rejection
}

// New returns an empty spool. The caller closes it.
func New(header record.Header, budget *spill.Budget) *Spool {
	return &Spool{header: header, budget: budget}
}

// Add copies a batch to the end of the spool.
func (s *Spool) Add(b *record.Batch) (err error) {
	if b.Len()+len(b.Rejections) == 0 {
		return nil
	}
	if s.header.HasLiterals() {
		s.cells = b.PackTagged(s.cells[:0], b.Cells...)
	} else {
		s.cells = b.Pack(s.cells[:0], b.Cells...)
	}
	packed := packedBatch{Cells: s.cells, Offsets: b.Offsets, Lines: b.Lines, Rejections: b.Rejections}
	s.size += packed.size()
	if s.size <= memoryBytes {
		s.inMemory = append(s.inMemory, packed.clone())
		return nil
	}
	if s.file == nil {
		if s.file, err = s.budget.CreateFile(); err != nil {
			return err
		}
		s.encoder = gob.NewEncoder(s.file)
	}
	return s.encoder.Encode(packed)
}

func (p packedBatch) size() int {
	const batchBytes, rowBytes, rejectionBytes, fieldBytes = 128, 16, 256, 16
	size := batchBytes + len(p.Cells) + rowBytes*len(p.Offsets)
	for _, r := range p.Rejections {
		size += rejectionBytes + len(r.Value) + len(r.Message)
		for _, field := range r.Fields {
			size += fieldBytes + len(field)
		}
	}
	return size
}

func (p packedBatch) clone() packedBatch {
	return packedBatch{
		slices.Clone(p.Cells),
		slices.Clone(p.Offsets),
		slices.Clone(p.Lines),
		slices.Clone(p.Rejections),
	}
}

// Size returns about how many bytes the spool holds.
func (s *Spool) Size() int { return s.size }

// Rewind makes Next start again at the first batch.
func (s *Spool) Rewind() {
	s.next = 0
	s.decoder = nil
}

// Header implements record.Reader.
func (s *Spool) Header() record.Header { return s.header }

// Next implements record.Reader.
func (s *Spool) Next(ctx context.Context) (*record.Batch, error) {
	packed, err := s.nextPacked()
	if err != nil {
		return nil, err
	}
	b := &s.batch
	b.Reset(len(s.header.Columns))
	b.Unpack(packed.Cells)
	b.Offsets = append(b.Offsets, packed.Offsets...)
	b.Lines = append(b.Lines, packed.Lines...)
	b.Rejections = slices.Clone(packed.Rejections)
	return b, ctx.Err()
}

func (s *Spool) nextPacked() (packedBatch, error) {
	if s.next < len(s.inMemory) {
		s.next++
		return s.inMemory[s.next-1], nil
	}
	if s.file == nil {
		return packedBatch{}, io.EOF
	}
	if s.decoder == nil {
		s.decoder = gob.NewDecoder(bufio.NewReader(io.NewSectionReader(s.file, 0, s.file.Size())))
	}
	var packed packedBatch
	err := s.decoder.Decode(&packed)
	return packed, err
}

// Close implements record.Reader. It frees the file.
func (s *Spool) Close() error {
	s.file.Discard()
	s.file = nil
	return nil
}
