package sqldb

import (
	"context"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// A pager reads a table a page at a time, each after the last key of the one before.
type pager struct {
	size, read int64
	// key holds the positions of the primary key's columns, and last its values in
	// the latest row, as the database gave them.
	key  []int
	last [][]byte
	// keys holds the same for each row since offset first.
	keys  record.Batch
	first int64
}

type bookmark struct {
	Offset int64    `json:"o"`
	Key    [][]byte `json:"k"`
}

func (r *Reader) startPaging(ctx context.Context, req Request) error {
	names, err := r.session.primaryKey(ctx, r.table)
	if err != nil {
		return err
	}
	r.pages = &pager{size: req.PageSize}
	for _, name := range names {
		i := slices.IndexFunc(r.columns, func(c column) bool { return c.Name == name })
		unfit := i < 0 || r.columns[i].placeholder == ""
		if lite, ok := r.session.session.(sqliteSession); ok && !unfit {
			if unfit, err = lite.mixesBlobs(ctx, r.table, r.columns[i]); err != nil {
				return err
			}
		}
		if unfit {
			return fault.New(fault.InvalidRequest, "table %s cannot be read in pages, because of the type of its key's column %s", record.Quote(req.Name), record.Quote(name))
		}
		r.pages.key = append(r.pages.key, i)
	}
	if len(names) == 0 {
		return fault.New(fault.InvalidRequest, "table %s has no primary key, over all its rows, to read it in pages by", record.Quote(req.Name))
	}
	var mark bookmark
	if req.Bookmark != "" && (json.Unmarshal([]byte(req.Bookmark), &mark) != nil || mark.Key != nil && len(mark.Key) != len(names) || mark.Offset < 0) {
		return fault.New(fault.SourceChanged, "the resume token does not fit the key of table %s", record.Quote(req.Name))
	}
	r.offset, r.pages.last = mark.Offset, mark.Key
	return nil
}

// IsTable reports whether the reader reads a table, and not a named query.
func (r *Reader) IsTable() bool { return r.table != nil }

// IsPaged reports whether the reader has bookmarks.
func (r *Reader) IsPaged() bool { return r.pages != nil }

// Bookmark returns where to go on from after a record of the latest batch. For
// a negative offset it returns the start.
func (r *Reader) Bookmark(offset int64) string {
	mark := bookmark{Offset: offset + 1}
	if keys := &r.pages.keys; offset >= 0 {
		for _, c := range keys.Row(int(offset - r.pages.first)) {
			mark.Key = append(mark.Key, keys.Bytes(c))
		}
	}
	text, _ := json.Marshal(mark) // Bytes cannot fail.
	return string(text)
}

func (p *pager) beginBatch(offset int64) {
	if p != nil {
		p.first = offset
		p.keys.Reset(len(p.key))
	}
}

func (p *pager) note(values [][]byte) error {
	p.read++
	p.last = slices.Grow(p.last, len(p.key))[:len(p.key)]
	for i, column := range p.key {
		if values[column] == nil {
			return fault.New(fault.BackendRefused, "the table has a null in its primary key, so it cannot be read in pages")
		}
		p.last[i], p.keys.Cells = append(p.last[i][:0], values[column]...), append(p.keys.Cells, p.keys.Add(values[column]))
	}
	return nil
}

func (p *pager) wasFull() bool { return p.read == p.size }

// next completes the statement for the next page.
func (p *pager) next(e engine, statement string, all []column) (_ string, args []driver.Value) {
	var quoted []string
	var columns []column
	for _, i := range p.key {
		quoted, columns = append(quoted, "t."+e.quote(all[i].Name)), append(columns, all[i])
	}
	if p.read = 0; p.last != nil {
		test, takes := e.after(quoted, columns)
		statement += " WHERE " + test
		for _, i := range takes {
			args = append(args, keyValue(columns[i], p.last[i]))
		}
	}
	return fmt.Sprintf("%s ORDER BY %s LIMIT %d", statement, strings.Join(quoted, ", "), p.size), args
}

// keyValue binds a value so that it compares as it is stored.
func keyValue(c column, value []byte) driver.Value {
	if c.Type == record.Binary {
		return append([]byte{}, value...)
	}
	if n, err := strconv.ParseInt(string(value), 10, 64); err == nil && c.Type == record.Integer {
		return n
	}
	return string(value)
}
