package spill

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
)

const (
	runBuffer = 64 << 10
	maxFanIn  = 128
)

// startMerge merges runs until few enough are left to read at once.
func (s *Sorter) startMerge(ctx context.Context) error {
	if err := s.writeRun(); err != nil {
		return err
	}
	size, fanIn := max(runBuffer, s.largest), 0
	for fanIn < min(len(s.runs), maxFanIn) && s.grant.Grow(int64(size)) {
		fanIn++
	}
	for fanIn = max(fanIn, 2); len(s.runs) > fanIn; {
		next, err := s.budget.CreateFile()
		if err != nil {
			return err
		}
		previous, runs := s.file, s.runs
		s.file, s.runs = next, nil
		for group := range slices.Chunk(runs, fanIn) {
			if err == nil {
				err = s.mergeRuns(ctx, previous, group, size)
			}
		}
		if previous.Discard(); err != nil {
			return err
		}
	}
	var err error
	s.merge, err = newMerger(s.file, s.runs, size)
	return err
}

func (s *Sorter) mergeRuns(ctx context.Context, from *File, runs []run, bufferSize int) error {
	m, err := newMerger(from, runs, bufferSize)
	start, out := s.file.size, bufio.NewWriterSize(s.file, runBuffer)
	for n := 0; err == nil; n++ {
		var item []byte
		if item, err = m.next(); err == nil {
			_, err = out.Write(item)
		}
		if n%4096 == 0 && err == nil {
			err = ctx.Err()
		}
	}
	if errors.Is(err, io.EOF) {
		err = out.Flush()
	}
	s.runs = append(s.runs, run{start, s.file.size})
	return err
}

// A cursor is at one item of a run. Its buffer can hold the largest.
type cursor struct {
	file *File
	run  run
	rank int
	// rest is what is unread of buf, after item.
	buf, rest, item []byte
	word            uint64
}

func (c *cursor) advance() (bool, error) {
	if len(c.rest) < itemHeader || len(c.rest) < itemSize(c.rest) {
		kept := copy(c.buf, c.rest)
		n := min(int64(len(c.buf)-kept), c.run.end-c.run.start)
		if n == 0 {
			return false, nil
		}
		if _, err := c.file.ReadAt(c.buf[kept:kept+int(n)], c.run.start); errors.Is(err, io.EOF) {
			return false, io.ErrUnexpectedEOF
		} else if err != nil {
			return false, err
		}
		c.rest, c.run.start = c.buf[:kept+int(n)], c.run.start+n
	}
	size := itemSize(c.rest)
	c.item, c.rest = c.rest[:size], c.rest[size:]
	c.word = wordAt(itemKey(c.item), 0)
	return true, nil
}

func (c *cursor) before(other *cursor) bool {
	if c.word != other.word {
		return c.word < other.word
	}
	order := bytes.Compare(itemKey(c.item), itemKey(other.item))
	return order < 0 || order == 0 && c.rank < other.rank
}

// A merger is a heap of cursors. The item at its top has been returned if started.
type merger struct {
	heap    []*cursor
	started bool
}

func newMerger(f *File, runs []run, bufferSize int) (*merger, error) {
	m := &merger{}
	for rank, r := range runs {
		c := &cursor{file: f, run: r, rank: rank, buf: make([]byte, min(int64(bufferSize), r.end-r.start))}
		if _, err := c.advance(); err != nil {
			return nil, err
		}
		m.heap = append(m.heap, c)
	}
	for i := len(m.heap) / 2; i >= 0; i-- {
		m.sink(i)
	}
	return m, nil
}

func (m *merger) next() ([]byte, error) {
	if m.started && len(m.heap) > 0 {
		more, err := m.heap[0].advance()
		if err != nil {
			return nil, err
		}
		if last := len(m.heap) - 1; !more {
			m.heap[0], m.heap = m.heap[last], m.heap[:last]
		}
		m.sink(0)
	}
	if m.started = true; len(m.heap) == 0 {
		return nil, io.EOF
	}
	return m.heap[0].item, nil
}

func (m *merger) sink(i int) {
	for h := m.heap; 2*i+1 < len(h); {
		child := 2*i + 1
		if child+1 < len(h) && h[child+1].before(h[child]) {
			child++
		}
		if !h[child].before(h[i]) {
			return
		}
		h[i], h[child], i = h[child], h[i], child
	}
}
