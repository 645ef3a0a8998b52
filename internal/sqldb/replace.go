package sqldb

import (
	"context"
	"errors"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// A replacer is the part of a session that makes it safe to delete a table's rows.
type replacer interface {
	// lock keeps other writers, but no reader, from the table until the session ends.
	// If a probe finds no row after that, no such row can be added before the session ends.
	lock(ctx context.Context, table []string) error
	// cascades lists the ways in which a DELETE from the table may reach other tables.
	cascades(ctx context.Context, table []string) ([]cascade, error)
	// probe reports whether a SELECT has a row. It returns errUnreadable, and the
	// transaction goes on, if the user may not see every row that the SELECT reads.
	probe(ctx context.Context, query string) (bool, error)
}

var errUnreadable = errors.New("the user may not read every row")

// A cascade is a foreign key with ON DELETE CASCADE, SET NULL or SET DEFAULT.
type cascade struct {
	// table is the referring table. It is empty if the database hides the name.
	table string
	// probes are SELECTs. If any of them has no row, the key would change nothing.
	probes []string
	// whyUnknown ends the error message if no probe can be run. It says why it is not known
	// whether the key would change anything.
	whyUnknown string
}

const unknownAsUnreadable = "the connection's user may not read all of its rows to find out"

// checkCascades refuses to go on unless deleting the table's rows is sure to leave
// other tables alone.
func (w *Writer) checkCascades(ctx context.Context) error {
	cascades, err := w.session.cascades(ctx, w.table)
	if err != nil || len(cascades) == 0 {
		return err
	}
	hasRows, err := w.session.probe(ctx, "SELECT 1 FROM "+quoteTable(w.db.engine, w.table))
	if errors.Is(err, errUnreadable) {
		// The table has to be taken to have rows.
		hasRows = true
		err = nil
	}
	if err != nil || !hasRows {
		return err
	}
	for _, c := range cascades {
		if err := w.checkCascade(ctx, c); err != nil {
			return err
		}
	}
	return nil
}

// checkCascade refuses a cascade unless one of its probes shows that it would change nothing.
func (w *Writer) checkCascade(ctx context.Context, c cascade) error {
	certain := false
	for _, query := range c.probes {
		found, err := w.session.probe(ctx, query)
		if errors.Is(err, errUnreadable) {
			continue
		}
		if err != nil || !found {
			return err
		}
		certain = true
	}

	other := "another table"
	if c.table != "" {
		other = "table " + record.Quote(c.table)
	}
	why := "a foreign key would delete or change rows of " + other
	if !certain {
		why = "a foreign key may delete or change rows of " + other + ", and " + c.whyUnknown
	}
	refusal := w.db.newFault(fault.TableReferenced, "table %s of connection %q cannot be replaced: %s",
		record.Quote(w.name), w.db.name, why)
	if c.table != "" {
		refusal = refusal.With("referencing_table", c.table)
	}
	return refusal
}
