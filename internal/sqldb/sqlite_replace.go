package sqldb

import (
	"context"
	"fmt"
	"slices"
)

// lock has nothing to do, since a session that writes has the whole file's write lock.
func (sqliteSession) lock(context.Context, []string) error { return nil }

func (s sqliteSession) probe(ctx context.Context, query string) (bool, error) {
	return hasRow(ctx, s, query+" LIMIT 1")
}

// sqliteCascades lists the cascading keys that refer to the table in the first parameter, from
// any table but that in the second. Each row has the referring table, and a condition for its
// rows whose key has no null. SQLite's names ignore ASCII's letter case.
const sqliteCascades = `
SELECT t.name, group_concat(format('c."%w" IS NOT NULL', k."from"), ' AND ')
FROM sqlite_schema t, pragma_foreign_key_list(t.name) k
WHERE t.type = 'table' AND k.on_delete IN ('CASCADE', 'SET NULL', 'SET DEFAULT')
	AND k."table" = ? COLLATE NOCASE AND t.name <> ? COLLATE NOCASE
GROUP BY t.name, k.id
ORDER BY t.name`

func (s sqliteSession) cascades(ctx context.Context, table []string) ([]cascade, error) {
	name := table[len(table)-1]
	reached, err := s.reachedTables(ctx, name)
	if err != nil {
		return nil, err
	}
	var cascades []cascade
	for _, parent := range reached {
		keys, err := allRows(ctx, s, sqliteCascades, parent, name)
		if err != nil {
			return nil, err
		}
		for _, key := range keys {
			child := key[0]
			keyHasNoNull := key[1]
			probe := fmt.Sprintf("SELECT 1 FROM %s c WHERE %s", sqliteEngine{}.quote(child), keyHasNoNull)
			cascades = append(cascades, cascade{table: child, probes: []string{probe}})
		}
	}
	return cascades, nil
}

// reachedTables returns a table itself or, for a view, the tables that its triggers write
// to on a DELETE. Only the compiled statement tells which those are.
func (s sqliteSession) reachedTables(ctx context.Context, name string) ([]string, error) {
	const findView = "SELECT 1 FROM sqlite_schema WHERE type = 'view' AND name = ? COLLATE NOCASE"
	views, err := firstColumn(ctx, s, findView, name)
	if err != nil || len(views) == 0 {
		return []string{name}, err
	}
	program, err := allRows(ctx, s, "EXPLAIN DELETE FROM "+sqliteEngine{}.quote(name))
	if err != nil {
		return nil, err
	}
	var tables []string
	for _, instruction := range program {
		// EXPLAIN's columns are addr, opcode, p1, p2 and more. In an OpenWrite, p2 is the root
		// page of the table or index.
		opcode := instruction[1]
		rootPage := instruction[3]
		if opcode != "OpenWrite" {
			continue
		}
		owner, err := firstColumn(ctx, s, "SELECT tbl_name FROM sqlite_schema WHERE rootpage = ?", rootPage)
		if err != nil {
			return nil, err
		}
		tables = append(tables, owner...)
	}
	slices.Sort(tables)
	return slices.Compact(tables), nil
}
