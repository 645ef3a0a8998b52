package sqldb

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// batchTime is about how long a batch waits for more rows.
const batchTime = 5 * time.Millisecond

// The codes of a reader's rejections.
const (
	codeWrongType   = "type"
	codeBadEncoding = "bad_encoding"
)

// A Request names what to read.
type Request struct {
	// Name is that of a table or a query in the Config.
	Name string
	// Parameters are for a query only.
	Parameters []driver.Value
	// PageSize, if set, reads a table in pages of so many rows, in the order of its primary key.
	PageSize int64
	// Bookmark, if set, is from Reader.Bookmark. A paged read then starts after that record.
	Bookmark string
}

// A Reader reads a table or a query in one snapshot. A query starts in Open, but the statement
// for a table starts only at the first call to Next, so that Narrow can shape it. The connection
// goes back to the pool after the last row, or in Close.
type Reader struct {
	db      *DB
	session *pooledSession
	report  *record.Report
	// columns has the database's names. In header, those that are blank or repeated are replaced.
	columns []column
	header  record.Header

	// table is nil for a named query.
	table []string
	// wanted and limit are the arguments of Narrow.
	wanted []bool
	limit  int64
	// pager is nil unless the table is read in pages.
	pager *pager

	// cursor is nil until the statement for the table, or for its next page, has started.
	cursor cursor
	// offset is that of the next row.
	offset int64
	batch  record.Batch
}

// Open finds the columns of a table or a query. The caller closes the reader.
func (db *DB) Open(ctx context.Context, req Request, report *record.Report) (*Reader, error) {
	_, isTable := db.config.Tables[req.Name]
	isQuery := db.config.Queries[req.Name] != ""
	switch {
	case isTable && len(req.Parameters) > 0, isQuery && req.PageSize > 0:
		return nil, fault.New(fault.InvalidRequest, "only a query takes parameters, and only a table a page size")
	case !isTable && !isQuery:
		return nil, db.notListed(req.Name)
	}
	s, err := db.begin(ctx, txRead)
	if err != nil {
		return nil, err
	}
	r := &Reader{db: db, session: s, report: report}
	if isTable {
		r.table = strings.Split(req.Name, ".")
	}
	if err := r.open(ctx, req); err != nil {
		s.close()
		return nil, db.toFault(ctx, err)
	}
	return r, nil
}

func (r *Reader) open(ctx context.Context, req Request) (err error) {
	if r.IsTable() {
		r.columns, err = r.tableColumns(ctx, req.Name)
	} else {
		r.columns, r.cursor, err = r.session.describe(ctx, r.db.config.Queries[req.Name], req.Parameters)
	}
	if err != nil {
		return err
	}
	if err := r.makeHeader(); err != nil {
		return err
	}
	if req.PageSize > 0 {
		return r.startPaging(ctx, req)
	}
	return nil
}

// tableColumns describes the table, and waits only so long for one that is being replaced.
// A statement such as ALTER TABLE may be queued behind the replace, and this read behind that.
// If the replace takes its records from this read, all three are in a deadlock that the
// database cannot see.
func (r *Reader) tableColumns(ctx context.Context, name string) ([]column, error) {
	if _, replacing := r.db.replacing.Load(name); !replacing {
		return describeTable(ctx, r.session, r.db.engine, r.table)
	}
	bounded, cancel := context.WithTimeout(ctx, queueTimeout)
	defer cancel()
	columns, err := describeTable(bounded, r.session, r.db.engine, r.table)
	timedOut := bounded.Err() != nil && ctx.Err() == nil
	if err != nil && timedOut {
		return nil, r.db.unavailable("a change to table " + record.Quote(name) + " is waiting for a replace of it")
	}
	return columns, err
}

// makeHeader gives each column a name of its own, and warns of those that it renames.
func (r *Reader) makeHeader() error {
	if len(r.columns) == 0 {
		return fault.New(fault.BackendRefused, "connection %q: the statement gives no columns", r.db.name)
	}
	named, err := record.NameColumns(headerOf(r.columns).Names(), func(_ int, problem, name string) error {
		r.report.Warn("renamed_column", 0, "%s, and is called %s", problem, record.Quote(name))
		return nil
	})
	for i := range named.Columns {
		c := r.columns[i].Column
		c.Name = named.Columns[i].Name
		r.header.Columns = append(r.header.Columns, c)
	}
	return err
}

// Header implements record.Reader.
func (r *Reader) Header() record.Header { return r.header }

// IsTable reports whether the reader reads a table, and not a named query.
func (r *Reader) IsTable() bool { return r.table != nil }

// IsPaged reports whether the reader has bookmarks.
func (r *Reader) IsPaged() bool { return r.pager != nil }

// Narrow lets a table's reader give null for the columns that are not wanted, unless wanted
// is nil, and stop after limit rows, unless that is 0. It is called before Next.
func (r *Reader) Narrow(wanted []bool, limit int64) {
	r.wanted = wanted
	r.limit = limit
}

// Count has the database count a table's rows.
func (r *Reader) Count(ctx context.Context) (int64, error) {
	values, err := firstColumn(ctx, r.session, "SELECT COUNT(*) FROM "+quoteTable(r.db.engine, r.table))
	if err != nil {
		return 0, r.db.toFault(ctx, err)
	}
	return strconv.ParseInt(values[0], 10, 64)
}

// Next implements record.Reader.
func (r *Reader) Next(ctx context.Context) (*record.Batch, error) {
	if r.session.closed {
		return nil, io.EOF
	}
	b := &r.batch
	b.Reset(len(r.columns))
	if r.IsPaged() {
		r.pager.beginBatch(r.offset)
	}
	began := time.Now()
	for rows := 0; !b.Full() && len(b.Rejections) < record.BatchRejections; rows++ {
		// The clock is read only after 1, 2, 4... rows. That costs a fast statement
		// little, and still passes the rows of a slow one on promptly.
		if isPowerOfTwo(rows) && time.Since(began) >= batchTime {
			break
		}
		values, err := r.nextRow(ctx)
		if errors.Is(err, io.EOF) {
			r.session.close()
			break
		}
		if err == nil {
			err = r.addRow(values)
		}
		if err != nil {
			return nil, r.db.toFault(ctx, err)
		}
	}
	r.report.Bytes.Add(int64(len(b.Data)))
	return b, nil
}

func isPowerOfTwo(n int) bool { return n&(n-1) == 0 && n != 0 }

// nextRow returns a row as a cursor does, and goes on from one page to the next.
func (r *Reader) nextRow(ctx context.Context) ([][]byte, error) {
	for {
		if r.cursor == nil {
			if err := r.startSelect(ctx); err != nil {
				return nil, err
			}
		}
		values, err := r.cursor()
		if !r.IsPaged() {
			return values, err
		}
		if err == nil {
			return values, r.pager.rememberKey(values)
		}
		if !errors.Is(err, io.EOF) || !r.pager.pageWasFull() {
			return nil, err
		}
		r.cursor = nil
	}
}

// startSelect starts the statement for all of a table's rows, or for the next page.
func (r *Reader) startSelect(ctx context.Context) (err error) {
	e := r.db.engine
	selected := make([]string, len(r.columns))
	for i, c := range r.columns {
		selected[i] = "NULL"
		if r.needsColumn(i) {
			selected[i] = e.storedValue("t." + e.quote(c.Name))
		}
	}
	statement := fmt.Sprintf("SELECT %s FROM %s t", strings.Join(selected, ", "), quoteTable(e, r.table))
	var args []driver.Value
	if r.IsPaged() {
		statement, args = r.pager.beginPage(e, statement, r.columns)
	} else if r.limit > 0 {
		statement += fmt.Sprint(" LIMIT ", r.limit)
	}
	r.cursor, err = r.session.query(ctx, statement, args)
	return err
}

// needsColumn reports whether the caller wants a column, or the pager needs it for the key.
func (r *Reader) needsColumn(position int) bool {
	if r.wanted == nil || r.wanted[position] {
		return true
	}
	return r.IsPaged() && slices.Contains(r.pager.keyColumns, position)
}

// addRow adds a row to the batch, as a record or as a rejection.
func (r *Reader) addRow(values [][]byte) error {
	b := &r.batch
	rowStart := len(b.Data)
	badColumn := -1
	for i, value := range values {
		if value == nil {
			b.Cells = append(b.Cells, record.Null)
			continue
		}
		cellStart := len(b.Data)
		if canonical := r.columns[i].canonical; canonical == nil {
			b.Data = append(b.Data, value...)
		} else {
			var ok bool
			b.Data, ok = canonical(b.Data, value)
			if !ok {
				badColumn = i
			}
		}
		b.Cells = append(b.Cells, b.Since(cellStart))
	}
	r.offset++

	text := b.Data[rowStart:]
	if len(text) > record.MaxRecordBytes {
		return fault.New(fault.LimitExceeded, "row %d is longer than the limit of 3 MiB", r.offset)
	}
	if badColumn >= 0 {
		r.rejectRow(codeWrongType, badColumn, values[badColumn])
		return nil
	}
	if record.ASCIIPrefix(text) < len(text) {
		row := b.Cells[len(b.Cells)-b.Width:]
		badColumn = slices.IndexFunc(row, func(c record.Cell) bool { return !utf8.Valid(b.Bytes(c)) })
		if badColumn >= 0 {
			r.rejectRow(codeBadEncoding, badColumn, values[badColumn])
			return nil
		}
	}
	b.EndRow(r.offset-1, r.offset)
	return nil
}

// rejectRow takes the cells of the latest row back out of the batch, and adds a rejection.
// The value is that of the bad column, as the database gave it.
func (r *Reader) rejectRow(code string, badColumn int, value []byte) {
	b := &r.batch
	rowStart := len(b.Cells) - b.Width
	fields, nulls := b.Strings(b.Cells[rowStart:])
	b.Cells = b.Cells[:rowStart]

	fields[badColumn] = string(value)
	for i := range fields {
		fields[i] = record.Printable(fields[i])
	}
	quoted := record.Quote(fields[badColumn])
	message := quoted + " is not UTF-8"
	if code == codeWrongType {
		message = fmt.Sprintf("%s is not of the column's type, %s; a named query can cast it",
			quoted, r.columns[badColumn].Type)
	}
	b.Rejections = append(b.Rejections, record.Rejection{
		Line:    r.offset,
		Offset:  r.offset - 1,
		Column:  r.header.Columns[badColumn].Name,
		Code:    code,
		Value:   fields[badColumn],
		Message: message,
		Fields:  fields,
		Nulls:   nulls,
	})
}

// Close implements record.Reader.
func (r *Reader) Close() error {
	r.session.close()
	return nil
}
