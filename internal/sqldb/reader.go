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

// A Request names what to read.
type Request struct {
	Name       string
	Parameters []driver.Value
	// PageSize, if set, reads a table in pages in the order of its primary key,
	// after the record of a Bookmark if there is one.
	PageSize int64
	Bookmark string
}

// A Reader reads a table or a query in one snapshot. It starts on a table at
// the first call to Next.
type Reader struct {
	db      *DB
	session *lease
	report  *record.Report
	columns []column
	header  record.Header

	// table is nil for a named query.
	table []string
	// wanted says which columns are read; nil for all. limit is 0 for none.
	wanted []bool
	limit  int64
	pages  *pager

	next   cursor
	offset int64
	batch  record.Batch
}

// Open describes a table or a query. The caller closes the reader.
func (db *DB) Open(ctx context.Context, req Request, report *record.Report) (_ *Reader, err error) {
	r, statement := &Reader{db: db, report: report}, db.config.Queries[req.Name]
	switch _, isTable := db.config.Tables[req.Name]; {
	case isTable && len(req.Parameters) > 0, statement != "" && req.PageSize > 0:
		return nil, fault.New(fault.InvalidRequest, "only a query takes parameters, and only a table a page size")
	case isTable:
		r.table = strings.Split(req.Name, ".")
	case statement == "":
		return nil, db.notListed(req.Name)
	}
	if r.session, err = db.begin(ctx, reading); err != nil {
		return nil, err
	}
	if r.table != nil {
		r.columns, err = r.describeSource(ctx, req.Name)
	} else {
		r.columns, r.next, err = r.session.describe(ctx, statement, req.Parameters)
	}
	if err == nil {
		err = r.nameColumns()
	}
	if err == nil && req.PageSize > 0 {
		err = r.startPaging(ctx, req)
	}
	if err != nil {
		r.session.close()
		return nil, db.explain(ctx, err)
	}
	return r, nil
}

// describeSource describes the table, and waits only so long for one that is being replaced.
// A statement such as ALTER TABLE may be queued behind the replace, and this read behind that.
// If the replace is a copy of this read, all three would wait for good, unseen by the database.
func (r *Reader) describeSource(ctx context.Context, name string) ([]column, error) {
	if _, replacing := r.db.replacers.Load(name); !replacing {
		return describeTable(ctx, r.session, r.db.engine, r.table)
	}
	bounded, cancel := context.WithTimeout(ctx, queueTime)
	defer cancel()
	columns, err := describeTable(bounded, r.session, r.db.engine, r.table)
	if err != nil && bounded.Err() != nil && ctx.Err() == nil {
		return nil, r.db.unavailable("a change to table " + record.Quote(name) + " is waiting for a replace of it")
	}
	return columns, err
}

func (r *Reader) nameColumns() error {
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

// Narrow lets a table's reader give null for the columns that are not wanted, if
// any are listed, and stop after a limit, unless that is 0.
func (r *Reader) Narrow(wanted []bool, limit int64) { r.wanted, r.limit = wanted, limit }

// Count has the database count a table's rows.
func (r *Reader) Count(ctx context.Context) (int64, error) {
	values, err := firstColumn(ctx, r.session, "SELECT COUNT(*) FROM "+quoteTable(r.db.engine, r.table))
	if err != nil {
		return 0, r.db.explain(ctx, err)
	}
	return strconv.ParseInt(values[0], 10, 64)
}

// start runs the statement for all of a table's rows, or for the next page.
func (r *Reader) start(ctx context.Context) (err error) {
	e, list := r.db.engine, make([]string, len(r.columns))
	for i, c := range r.columns {
		if list[i] = "NULL"; r.wanted == nil || r.wanted[i] || r.pages != nil && slices.Contains(r.pages.key, i) {
			list[i] = e.expression("t." + e.quote(c.Name))
		}
	}
	statement, args := fmt.Sprintf("SELECT %s FROM %s t", strings.Join(list, ", "), quoteTable(e, r.table)), []driver.Value(nil)
	if r.pages != nil {
		statement, args = r.pages.next(e, statement, r.columns)
	} else if r.limit > 0 {
		statement += fmt.Sprint(" LIMIT ", r.limit)
	}
	r.next, err = r.session.query(ctx, statement, args)
	return err
}

// Next implements record.Reader.
func (r *Reader) Next(ctx context.Context) (*record.Batch, error) {
	if r.session.closed {
		return nil, io.EOF
	}
	b := &r.batch
	b.Reset(len(r.columns))
	r.pages.beginBatch(r.offset)
	began := time.Now()
	// The clock is read after 1, 2, 4... rows, so a slow statement's come promptly.
	for rows := 0; !b.Full() && len(b.Rejections) < record.BatchRejections && (rows&(rows-1) != 0 || rows == 0 || time.Since(began) < batchTime); rows++ {
		values, err := r.nextRow(ctx)
		if errors.Is(err, io.EOF) {
			r.session.close()
			break
		}
		if err == nil {
			err = r.add(values)
		}
		if err != nil {
			return nil, r.db.explain(ctx, err)
		}
	}
	r.report.Bytes.Add(int64(len(b.Data)))
	return b, nil
}

func (r *Reader) nextRow(ctx context.Context) ([][]byte, error) {
	for {
		if r.next == nil {
			if err := r.start(ctx); err != nil {
				return nil, err
			}
		}
		values, err := r.next()
		if r.pages == nil {
			return values, err
		}
		if err == nil {
			return values, r.pages.note(values)
		}
		if !errors.Is(err, io.EOF) || !r.pages.wasFull() {
			return nil, err
		}
		r.next = nil
	}
}

// add makes a record of a row, or rejects it.
func (r *Reader) add(values [][]byte) error {
	b := &r.batch
	start, bad := len(b.Data), -1
	for i, value := range values {
		at, ok := len(b.Data), true
		switch read := r.columns[i].read; {
		case value == nil:
			b.Cells = append(b.Cells, record.Null)
			continue
		case read == nil:
			b.Data = append(b.Data, value...)
		default:
			b.Data, ok = read(b.Data, value)
		}
		if b.Cells = append(b.Cells, b.Since(at)); !ok {
			bad = i
		}
	}
	if r.offset++; len(b.Data)-start > record.MaxRecordBytes {
		return fault.New(fault.LimitExceeded, "row %d is longer than the limit of 3 MiB", r.offset)
	}
	rejection := record.Rejection{Line: r.offset, Offset: r.offset - 1, Code: "type"}
	if record.ASCIIPrefix(b.Data[start:]) < len(b.Data)-start && bad < 0 {
		row := b.Cells[len(b.Cells)-b.Width:]
		bad, rejection.Code = slices.IndexFunc(row, func(c record.Cell) bool { return !utf8.Valid(b.Bytes(c)) }), "bad_encoding"
	}
	if bad < 0 {
		b.EndRow(r.offset-1, r.offset)
		return nil
	}
	rejection.Fields, rejection.Nulls = b.Strings(b.Cells[len(b.Cells)-b.Width:])
	rejection.Fields[bad] = string(values[bad])
	for i := range rejection.Fields {
		rejection.Fields[i] = record.Printable(rejection.Fields[i])
	}
	rejection.Column, rejection.Value = r.header.Columns[bad].Name, rejection.Fields[bad]
	if rejection.Message = record.Quote(rejection.Value) + " is not UTF-8"; rejection.Code == "type" {
		rejection.Message = fmt.Sprintf("%s is not of the column's type, %s; a named query can cast it", record.Quote(rejection.Value), r.columns[bad].Type)
	}
	b.Cells, b.Rejections = b.Cells[:len(b.Cells)-b.Width], append(b.Rejections, rejection)
	return nil
}

// Close implements record.Reader.
func (r *Reader) Close() error {
	r.session.close()
	return nil
}
