package spill

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
)

const (
	// runBuffer is the memory for each run that is being merged.
	runBuffer = 64 << 10
	// maxFanIn is the most runs that are merged at once.
	maxFanIn = 128
	// cancelCheckItems is how many items are merged between two looks at the context.
	cancelCheckItems = 4096
)

// startMerge writes out what is in memory, and merges runs until few enough are left to be read at once.
func (s *Sorter) startMerge(ctx context.Context) error {
	if err := s.writeRun(); err != nil {
		return err
	}
	fanIn := 0
	for fanIn < min(len(s.runs), maxFanIn) && s.grant.Grow(runBuffer) {
		fanIn++
	}
	fanIn = max(fanIn, 2) // Two buffers are needed even if the budget has no room for them.
	for len(s.runs) > fanIn {
		if err := s.mergePass(ctx, fanIn); err != nil {
			return err
		}
	}
	var err error
	s.merge, err = newMerger(s.file, s.runs)
	return err
}

// mergePass replaces the sorter's file with one in which every fanIn runs have become one.
func (s *Sorter) mergePass(ctx context.Context, fanIn int) error {
	newFile, err := s.budget.CreateFile()
	if err != nil {
		return err
	}
	oldFile := s.file
	oldRuns := s.runs
	defer oldFile.Discard()
	s.file = newFile
	s.runs = nil
	for group := range slices.Chunk(oldRuns, fanIn) {
		if err := s.mergeRuns(ctx, oldFile, group); err != nil {
			return err
		}
	}
	return nil
}

// mergeRuns appends to the sorter's file one run that has the items of several.
func (s *Sorter) mergeRuns(ctx context.Context, from *File, runs []run) error {
	m, err := newMerger(from, runs)
	if err != nil {
		return err
	}
	defer m.close()
	start := s.file.size
	out := bufio.NewWriterSize(s.file, runBuffer)
	if err := m.writeAll(ctx, out); err != nil {
		return err
	}
	if err := out.Flush(); err != nil {
		return err
	}
	s.runs = append(s.runs, run{start, s.file.size})
	return nil
}

// A merger gives the items of several runs in order.
type merger struct {
	// heap is a binary heap of the runs that have items left, with the least item at the top.
	// With container/heap, every comparison would be a call through an interface.
	heap []*cursor
	// started says that the item at the top has been returned.
	started bool
	// memory holds the cursors' buffers, and then scratch, in which long keys are compared.
	memory, scratch []byte
	// err is the first failure to read a long key during a comparison.
	err error
}

// newMerger returns a merger of runs that are not empty. The caller closes it.
func newMerger(f *File, runs []run) (*merger, error) {
	memory, err := Reserve((len(runs) + 1) * runBuffer)
	if err != nil {
		return nil, err
	}
	m := &merger{memory: memory, scratch: memory[len(runs)*runBuffer:]}
	for rank, r := range runs {
		c := &cursor{file: f, unread: r, rank: rank, buf: memory[rank*runBuffer:][:runBuffer]}
		if _, err := c.advance(); err != nil {
			m.close()
			return nil, err
		}
		m.heap = append(m.heap, c)
	}
	for i := len(m.heap) / 2; i >= 0; i-- {
		m.siftDown(i)
	}
	return m, nil
}

func (m *merger) close() { Free(m.memory) }

// next returns the cursor that is at the next item, or io.EOF.
func (m *merger) next() (*cursor, error) {
	if m.started && len(m.heap) > 0 {
		more, err := m.heap[0].advance()
		if err != nil {
			return nil, err
		}
		if !more {
			last := len(m.heap) - 1
			m.heap[0] = m.heap[last]
			m.heap = m.heap[:last]
		}
		m.siftDown(0)
	}
	m.started = true
	if m.err != nil {
		return nil, m.err
	}
	if len(m.heap) == 0 {
		return nil, io.EOF
	}
	return m.heap[0], nil
}

// writeAll writes all the items that are left.
func (m *merger) writeAll(ctx context.Context, w io.Writer) error {
	for n := 0; ; n++ {
		c, err := m.next()
		if err != nil {
			if errors.Is(err, io.EOF) {
				return nil
			}
			return err
		}
		if err := c.writeItem(w); err != nil {
			return err
		}
		if n%cancelCheckItems == 0 || !c.isWhole() {
			if err := ctx.Err(); err != nil {
				return err
			}
		}
	}
}

// siftDown moves the cursor at i down the heap to its place.
func (m *merger) siftDown(i int) {
	heap := m.heap
	for 2*i+1 < len(heap) {
		child := 2*i + 1
		if child+1 < len(heap) && m.before(heap[child+1], heap[child]) {
			child++
		}
		if !m.before(heap[child], heap[i]) {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
		i = child
	}
}

// before reports whether a's item comes before b's.
func (m *merger) before(a, b *cursor) bool {
	if a.word != b.word {
		return a.word < b.word
	}
	return m.breakTie(a, b)
}

// breakTie is before for keys with the same first word. Of equal keys, the earlier run's is first.
func (m *merger) breakTie(a, b *cursor) bool {
	start := a.keyStart()
	order := bytes.Compare(start, b.keyStart())
	if order == 0 && len(start) < a.keySize() {
		var err error
		order, err = a.compareOnDisk(b, len(start), m.scratch)
		m.err = cmp.Or(m.err, err)
	}
	if order == 0 {
		return a.rank < b.rank
	}
	return order < 0
}
