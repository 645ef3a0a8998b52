package spill

import (
	"context"
	"errors"
	"io"
	"slices"
)

// Next returns the next pair, or io.EOF. The pair lies in memory that may be unmapped by the next
// call to Next, AppendNext or Close, and must not be touched after that.
func (s *Sorter) Next(ctx context.Context) (key, value []byte, err error) {
	item, onDisk, err := s.nextItem(ctx)
	if onDisk != nil {
		item, err = s.readLongItem(onDisk)
	}
	if err != nil {
		return nil, nil, err
	}
	key, value = splitItem(item)
	return key, value, nil
}

// AppendNext appends the next pair's value to dst, or returns io.EOF. Unlike
// Next, it takes no memory of its own for a long pair.
func (s *Sorter) AppendNext(ctx context.Context, dst []byte) ([]byte, error) {
	item, onDisk, err := s.nextItem(ctx)
	if err != nil {
		return dst, err
	}
	if onDisk == nil {
		_, value := splitItem(item)
		return append(dst, value...), nil
	}
	valueStart := itemHeader + onDisk.keySize()
	valueSize := onDisk.size - valueStart
	at := len(dst)
	dst = slices.Grow(dst, valueSize)[:at+valueSize]
	return dst, onDisk.read(dst[at:], onDisk.start+int64(valueStart))
}

// nextItem returns the next item or, if that is not all in memory, the cursor that is at it.
// After the last item it frees what the sorter holds.
func (s *Sorter) nextItem(ctx context.Context) (item []byte, onDisk *cursor, err error) {
	if !s.reading {
		if err := s.startReading(ctx); err != nil {
			return nil, nil, err
		}
	}
	if s.merge != nil {
		c, err := s.merge.next()
		switch {
		case errors.Is(err, io.EOF):
			s.Close()
			return nil, nil, err
		case err != nil:
			return nil, nil, err
		case c.isWhole():
			return c.head, nil, nil
		}
		return nil, c, nil
	}
	if len(s.sorted) == 0 {
		s.Close()
		return nil, nil, io.EOF
	}
	if len(s.sorted)%prefetchGroup == 0 {
		s.arena.prefetch(s.sorted[:prefetchGroup])
	}
	item = s.arena.item(s.sorted[0])
	s.sorted = s.sorted[1:]
	return item, nil, nil
}

func (s *Sorter) startReading(ctx context.Context) error {
	s.reading = true
	if s.file != nil {
		return s.startMerge(ctx)
	}
	s.sorted = s.sortArena()
	return nil
}

// readLongItem reads the whole of a cursor's item into longItem.
func (s *Sorter) readLongItem(c *cursor) (item []byte, err error) {
	if s.longItem == nil {
		s.grant.Grow(int64(s.largest)) // It is needed even if the budget has no room for it.
		s.longItem, err = Reserve(s.largest)
		if err != nil {
			return nil, err
		}
	}
	item = s.longItem[:c.size]
	return item, c.read(item, c.start)
}
