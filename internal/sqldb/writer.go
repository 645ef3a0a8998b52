package sqldb

import (
	"context"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// A Mode says what a write does with the rows that a table has.
type Mode int

const (
	// Append keeps them.
	Append Mode = iota
	// Replace deletes them. It is refused if a foreign key would carry that to another table.
	Replace
	// CheckReplace is refused as Replace would be, but does not lock the table or delete.
	CheckReplace
)

// A Writer adds records to a table in one transaction. The calls are Start, Write for each
// batch, Commit, and in any case Abort. After an error, only Abort may be called.
type Writer struct {
	db      *DB
	name    string
	table   []string
	mode    Mode
	session *pooledSession
	// tableColumns holds all the table's columns.
	tableColumns []column
	// Start sets these. Column i of the source is written to targets[i].
	source  record.Header
	targets []column
	// loader is nil until the first row is written.
	loader loader
}

// BeginWrite opens a table that is listed as writable. To replace, it waits for other writers
// and then keeps them out, so a source that is opened afterwards sees every row that will go.
func (db *DB) BeginWrite(ctx context.Context, name string, mode Mode) (*Writer, error) {
	switch db.config.Tables[name] {
	case "write":
	case "read":
		return nil, db.newFault(fault.TableReadOnly,
			"connection %q lists table %s for reading only", db.name, record.Quote(name))
	default:
		return nil, db.notListed(name)
	}
	tx := txWrite
	if mode == Replace {
		tx = txReplace
	}
	s, err := db.begin(ctx, tx)
	if err != nil {
		return nil, err
	}
	w := &Writer{db: db, name: name, table: strings.Split(name, "."), mode: mode, session: s}
	if err := w.openTable(ctx); err != nil {
		w.Abort()
		return nil, db.toFault(ctx, err)
	}
	return w, nil
}

// openTable finds the columns, and refuses a table that cannot safely be written in this mode.
func (w *Writer) openTable(ctx context.Context) (err error) {
	// The lock comes first, since even describing a foreign table takes a snapshot of it.
	if w.mode == Replace {
		if err := w.session.lock(ctx, w.table); err != nil {
			return err
		}
		w.db.replacing.Store(w.name, w)
	}
	w.tableColumns, err = describeTable(ctx, w.session, w.db.engine, w.table)
	if err != nil {
		return err
	}
	if err := w.session.checkWritable(ctx, w.table); err != nil {
		return err
	}
	if w.mode == Append {
		return nil
	}
	return w.checkCascades(ctx)
}

// Start readies the table for records with the given columns. To replace, it deletes
// the table's rows, within the transaction.
func (w *Writer) Start(ctx context.Context, source record.Header, report *record.Report) error {
	if err := w.matchColumns(source, report); err != nil {
		return err
	}
	if w.mode != Replace {
		return nil
	}
	return w.db.toFault(ctx, w.session.exec(ctx, "DELETE FROM "+quoteTable(w.db.engine, w.table)))
}

// matchColumns finds the table's column for each of the source's, by name. It warns of the
// table's other columns, which get their defaults.
func (w *Writer) matchColumns(source record.Header, report *record.Report) error {
	if len(source.Columns) == 0 {
		return fault.New(fault.MalformedInput, "the input has no columns")
	}
	sourcePositions, err := headerOf(w.tableColumns).Match(source, "table "+record.Quote(w.name))
	if err != nil {
		return err
	}
	w.source = source
	w.targets = make([]column, len(source.Columns))
	for i, c := range w.tableColumns {
		if position := sourcePositions[i]; position >= 0 {
			w.targets[position] = c
		} else {
			report.Warn("missing_column", 0,
				"the records have no column %s, so it gets its default", record.Quote(c.Name))
		}
	}
	return nil
}

// Write adds a batch's rows, and changes the batch. The rows may be sent later, so the
// refusal of one may come from a later Write or from Commit.
func (w *Writer) Write(ctx context.Context, b *record.Batch) (err error) {
	if b.Len() == 0 {
		return nil
	}
	for i, target := range w.targets {
		from := w.source.Columns[i].Type
		if !needsConversion(from, target) {
			continue
		}
		if err := convertColumn(b, i, from, target); err != nil {
			return err
		}
	}
	if w.loader == nil {
		w.loader, err = w.session.load(ctx, w.table, w.targets)
		if err != nil {
			return w.db.toFault(ctx, err)
		}
	}
	return w.db.toFault(ctx, w.loader.write(ctx, b))
}

// Commit makes the rows visible, all at once. After an error the table is as it was, unless
// the connection was lost during the COMMIT itself. The error then says that this is unknown.
func (w *Writer) Commit(ctx context.Context) error {
	if w.loader != nil {
		if err := w.loader.finish(ctx); err != nil {
			return w.db.toFault(ctx, err)
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	err := w.session.commit(ctx)
	if err == nil {
		return nil
	}
	if _, refused := w.db.engine.refusal(err); !refused {
		return w.db.unavailable("the link to it broke during the commit, so the records may or may not be stored")
	}
	return w.db.toFault(ctx, err)
}

// Abort rolls back what is not committed, and gives the connection and any lock back.
func (w *Writer) Abort() {
	w.db.replacing.CompareAndDelete(w.name, w)
	w.session.close()
}
