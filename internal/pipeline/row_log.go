package pipeline

import (
	"encoding/binary"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
)

// entryBytes is the size of an entry in a rowLog's index.
const entryBytes = 16

// A rowLog holds rows and finds them by offset. It moves to spill files when it grows.
type rowLog struct {
	// rows holds the packed rows, one after another.
	rows *spill.Buffer
	// index has an entry for each offset from first up to next: where its row starts and
	// where it ends. They are the same for an offset without a row.
	index       *spill.Buffer
	first, next int64

	width  int
	packed []byte
	found  record.Batch
}

func newRowLog(budget *spill.Budget, width int) *rowLog {
	return &rowLog{rows: budget.NewBuffer(), index: budget.NewBuffer(), width: width}
}

// add appends a batch's rows. Their offsets must rise, also from one batch to the next.
func (l *rowLog) add(b *record.Batch) error {
	if err := l.rows.SpillIfLarge(); err != nil {
		return err
	}
	if err := l.index.SpillIfLarge(); err != nil {
		return err
	}
	for row, offset := range b.Offsets {
		if l.index.Size() == 0 {
			l.first = offset
			l.next = offset
		}
		for l.next < offset {
			l.addEntry(0, 0)
		}
		start := l.rows.Size()
		l.packed = b.Pack(l.packed[:0], b.Row(row)...)
		l.rows.Append(l.packed)
		l.addEntry(start, l.rows.Size())
	}
	return nil
}

func (l *rowLog) addEntry(start, end int64) {
	var entry [entryBytes]byte
	binary.LittleEndian.PutUint64(entry[:], uint64(start))
	binary.LittleEndian.PutUint64(entry[8:], uint64(end))
	l.index.Append(entry[:])
	l.next++
}

// find returns a batch that holds the cells of one row, until the next call. It returns
// nil if the offset has no row.
func (l *rowLog) find(offset int64) (*record.Batch, error) {
	if offset < l.first || offset >= l.next {
		return nil, nil
	}
	entry, err := l.index.AppendRange(l.packed[:0], (offset-l.first)*entryBytes, entryBytes)
	if err != nil {
		return nil, err
	}
	start := int64(binary.LittleEndian.Uint64(entry))
	end := int64(binary.LittleEndian.Uint64(entry[8:]))
	if start == end {
		return nil, nil
	}
	if l.packed, err = l.rows.AppendRange(entry[:0], start, int(end-start)); err != nil {
		return nil, err
	}
	l.found.Reset(l.width)
	l.found.Unpack(l.packed)
	return &l.found, nil
}

// reset forgets all the rows, and frees their spill files.
func (l *rowLog) reset() {
	l.rows.Reset()
	l.index.Reset()
	l.first = 0
	l.next = 0
}
