package sqldb

import (
	"context"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// A pager reads a table a page at a time in the order of its primary key. Each page is a
// statement that asks for the rows after the last key of the page before.
//
// It keeps keys as the database gave them, and not in canonical form, so that they can be bound again.
type pager struct {
	pageSize int64
	// rowsRead counts the rows of the current page.
	rowsRead int64
	// keyColumns holds the positions of the primary key's columns in the table.
	keyColumns []int
	// lastKey is the key of the latest row. It is nil at the start of the table.
	lastKey [][]byte
	// batchKeys holds the key of each row of the latest batch, rejected rows included.
	// The first is that of the record at batchOffset.
	batchKeys   record.Batch
	batchOffset int64
}

// A bookmark says where a paged read goes on. Its JSON is part of a resume token.
type bookmark struct {
	// Offset is that of the next record.
	Offset int64 `json:"o"`
	// Key is that of the record before it, or nil at the start of the table.
	Key [][]byte `json:"k"`
}

// parseBookmark reports whether text is a bookmark for a key of so many columns.
// Empty text stands for the start of the table.
func parseBookmark(text string, keyWidth int) (mark bookmark, ok bool) {
	if text == "" {
		return mark, true
	}
	if json.Unmarshal([]byte(text), &mark) != nil {
		return mark, false
	}
	keyFits := mark.Key == nil || len(mark.Key) == keyWidth
	return mark, keyFits && mark.Offset >= 0
}

// startPaging has the reader read its table in pages, from the request's bookmark on.
func (r *Reader) startPaging(ctx context.Context, req Request) error {
	keyColumns, err := r.findPagingKey(ctx, req.Name)
	if err != nil {
		return err
	}
	mark, ok := parseBookmark(req.Bookmark, len(keyColumns))
	if !ok {
		return fault.New(fault.SourceChanged,
			"the resume token does not fit the key of table %s", record.Quote(req.Name))
	}
	r.offset = mark.Offset
	r.pager = &pager{pageSize: req.PageSize, keyColumns: keyColumns, lastKey: mark.Key}
	return nil
}

// findPagingKey returns the positions of the primary key's columns, or says why the table
// cannot be read in pages.
func (r *Reader) findPagingKey(ctx context.Context, tableName string) ([]int, error) {
	names, err := r.session.primaryKey(ctx, r.table)
	if err != nil {
		return nil, err
	}
	if len(names) == 0 {
		return nil, fault.New(fault.InvalidRequest,
			"table %s has no primary key, over all its rows, to read it in pages by", record.Quote(tableName))
	}
	var positions []int
	for _, name := range names {
		position := slices.IndexFunc(r.columns, func(c column) bool { return c.Name == name })
		usable, err := r.canPageBy(ctx, position)
		if err != nil {
			return nil, err
		}
		if !usable {
			return nil, fault.New(fault.InvalidRequest,
				"table %s cannot be read in pages, because of the type of its key's column %s",
				record.Quote(tableName), record.Quote(name))
		}
		positions = append(positions, position)
	}
	return positions, nil
}

// canPageBy reports whether a column's values can be bound again as they are stored.
// The position is negative for a column that SELECT * does not give.
func (r *Reader) canPageBy(ctx context.Context, position int) (bool, error) {
	if position < 0 || r.columns[position].placeholder == "" {
		return false, nil
	}
	if s, ok := r.session.session.(sqliteSession); ok {
		mixed, err := s.mixesBlobs(ctx, r.table, r.columns[position])
		return !mixed, err
	}
	return true, nil
}

// Bookmark returns the Request.Bookmark that goes on after the record at an offset, which must
// be in the latest batch. For a negative offset it returns the start. The reader must be paged.
func (r *Reader) Bookmark(offset int64) string {
	mark := bookmark{Offset: offset + 1}
	if offset >= 0 {
		keys := &r.pager.batchKeys
		for _, cell := range keys.Row(int(offset - r.pager.batchOffset)) {
			mark.Key = append(mark.Key, keys.Bytes(cell))
		}
	}
	text, _ := json.Marshal(mark) // Bytes and a number cannot fail.
	return string(text)
}

// beginBatch forgets the keys of the batch before. The offset is that of the next record.
func (p *pager) beginBatch(offset int64) {
	p.batchOffset = offset
	p.batchKeys.Reset(len(p.keyColumns))
}

// rememberKey counts a row, and copies its key.
func (p *pager) rememberKey(row [][]byte) error {
	p.rowsRead++
	width := len(p.keyColumns)
	p.lastKey = slices.Grow(p.lastKey, width)[:width]
	for i, position := range p.keyColumns {
		value := row[position]
		if value == nil {
			return fault.New(fault.BackendRefused,
				"the table has a null in its primary key, so it cannot be read in pages")
		}
		p.lastKey[i] = append(p.lastKey[i][:0], value...)
		p.batchKeys.Cells = append(p.batchKeys.Cells, p.batchKeys.Add(value))
	}
	return nil
}

// pageWasFull reports whether another page may follow the one that has just ended.
func (p *pager) pageWasFull() bool { return p.rowsRead == p.pageSize }

// beginPage takes a SELECT of the whole table, in which that is called t, and narrows it to the next page.
func (p *pager) beginPage(e engine, statement string, columns []column) (string, []driver.Value) {
	p.rowsRead = 0
	var quoted []string
	var key []column
	for _, position := range p.keyColumns {
		quoted = append(quoted, "t."+e.quote(columns[position].Name))
		key = append(key, columns[position])
	}
	var args []driver.Value
	if p.lastKey != nil {
		condition, keyIndexes := e.afterKey(quoted, key)
		statement += " WHERE " + condition
		for _, i := range keyIndexes {
			args = append(args, bindValue(key[i], p.lastKey[i]))
		}
	}
	return fmt.Sprintf("%s ORDER BY %s LIMIT %d", statement, strings.Join(quoted, ", "), p.pageSize), args
}
