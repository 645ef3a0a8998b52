package rules

import (
	"bufio"
	"context"
	"encoding/gob"
	"io"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
)

// A spool holds all of a source's batches in a temporary file, so that they can be read many
// times. Each reading starts with rewind. Closing the spool closes the source.
type spool struct {
	record.Reader
	file    *spill.File
	decoder *gob.Decoder
	batch   record.Batch
}

// A spooledBatch is a batch as it is encoded in a spool.
type spooledBatch struct {
	// Cells is in the form of record.Batch.Pack.
	Cells          []byte
	Offsets, Lines []int64
	Rejections     []record.Rejection
}

// newSpool reads a source to its end. After an error, the caller still has to close the source.
func newSpool(ctx context.Context, source record.Reader, budget *spill.Budget) (*spool, error) {
	file, err := budget.CreateFile()
	if err != nil {
		return nil, err
	}
	encoder := gob.NewEncoder(file)
	var packed []byte
	_, err = record.Each(ctx, source, func(b *record.Batch) error {
		packed = b.Pack(packed[:0], b.Cells...)
		return encoder.Encode(spooledBatch{Cells: packed, Offsets: b.Offsets, Lines: b.Lines, Rejections: b.Rejections})
	})
	if err != nil {
		file.Discard()
		return nil, err
	}
	return &spool{Reader: source, file: file}, nil
}

func (s *spool) rewind() {
	s.decoder = gob.NewDecoder(bufio.NewReader(io.NewSectionReader(s.file, 0, s.file.Size())))
}

func (s *spool) Next(ctx context.Context) (*record.Batch, error) {
	var spooled spooledBatch
	if err := s.decoder.Decode(&spooled); err != nil {
		return nil, err
	}
	b := &s.batch
	b.Reset(len(s.Header().Columns))
	b.Unpack(spooled.Cells)
	b.Offsets = spooled.Offsets
	b.Lines = spooled.Lines
	b.Rejections = spooled.Rejections
	return b, ctx.Err()
}

func (s *spool) Close() error {
	s.file.Discard()
	return s.Reader.Close()
}
