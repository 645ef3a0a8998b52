package sqldb

import (
	"context"
	"strings"
)

// lock takes an EXCLUSIVE lock, for which the privilege to delete is enough. It covers
// partitions, child tables and the tables under a view. No weaker mode would hold up the
// check of a foreign key, and so keep out new rows that refer to the table.
func (s *postgresSession) lock(ctx context.Context, table []string) error {
	name := quoteTable(postgresEngine{}, table)
	err := s.exec(ctx, "SAVEPOINT rowstream; LOCK TABLE "+name+" IN EXCLUSIVE MODE; RELEASE rowstream")
	if code := postgresCode(err); code != postgresDenied && code != postgresWrongObjectType {
		return err
	}
	// A foreign table cannot be locked, nor can a view whose owner may only read one of
	// its tables. An advisory lock still makes replaces run one at a time.
	s.lockRefused = true
	if err := s.exec(ctx, "ROLLBACK TO rowstream; RELEASE rowstream"); err != nil {
		return err
	}
	const lockClass = 0x726f7773 // These bytes spell "rows".
	_, err = firstColumn(ctx, s, "SELECT pg_advisory_xact_lock($1, $2::regclass::oid::int)", lockClass, name)
	return err
}

// postgresCascades gives each cascade's referring table, and two probes. The first looks for
// rows whose key has no null, and the second for rows that match one of the referenced table.
// The second tells apart the partitions of a table, but needs the right to read both sides.
//
// A DELETE reaches partitions and child tables, whose rows count as the table's own. It
// is taken to reach every table that a view reads, but perhaps not all of their rows.
const postgresCascades = `
WITH RECURSIVE edges(above, below, inherits) AS (
	SELECT inhparent, inhrelid, true FROM pg_inherits
	UNION ALL
	SELECT r.ev_class, d.refobjid, false
	FROM pg_rewrite r
	JOIN pg_class v ON v.oid = r.ev_class AND v.relkind = 'v'
	JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid
	WHERE d.refclassid = 'pg_class'::regclass AND d.refobjid <> r.ev_class
), reached(oid, own) AS (
	SELECT $1::regclass::oid, true
	UNION
	SELECT e.below, r.own AND e.inherits FROM reached r JOIN edges e ON e.above = r.oid
), keys AS (
	SELECT * FROM pg_constraint
	WHERE contype = 'f' AND confdeltype IN ('c', 'n', 'd') AND confrelid IN (SELECT oid FROM reached)
)
SELECT k.conrelid::regclass::text,
	format('SELECT 1 FROM %s c WHERE %s', names.child, tests.whole),
	format('SELECT 1 FROM %s c, %s p WHERE %s', names.child, names.parent, tests.matching)
FROM keys k
JOIN pg_class child ON child.oid = k.conrelid
JOIN pg_class parent ON parent.oid = k.confrelid
CROSS JOIN LATERAL (
	SELECT concat(CASE WHEN child.relkind <> 'p' THEN 'ONLY ' END, child.oid::regclass) AS child,
		concat(CASE WHEN parent.relkind <> 'p' THEN 'ONLY ' END, parent.oid::regclass) AS parent
) names
CROSS JOIN LATERAL (
	SELECT string_agg(format('c.%I IS DISTINCT FROM NULL', c.attname), ' AND ') AS whole,
		string_agg(format('p.%I::%s OPERATOR(%s.%s) c.%I::%s', p.attname, format_type(o.oprleft, -1),
			o.oprnamespace::regnamespace, o.oprname, c.attname, format_type(o.oprright, -1)), ' AND ') AS matching
	FROM unnest(k.conkey, k.confkey, k.conpfeqop) pair(child, parent, equals)
	JOIN pg_attribute c ON c.attrelid = k.conrelid AND c.attnum = pair.child
	JOIN pg_attribute p ON p.attrelid = k.confrelid AND p.attnum = pair.parent
	JOIN pg_operator o ON o.oid = pair.equals
) tests
WHERE k.conrelid NOT IN (SELECT oid FROM reached WHERE own)
	AND k.conparentid NOT IN (SELECT oid FROM keys) -- A partition's copy of a key adds nothing.
ORDER BY 1`

func (s *postgresSession) cascades(ctx context.Context, table []string) ([]cascade, error) {
	rows, err := allRows(ctx, s, postgresCascades, quoteTable(postgresEngine{}, table))
	var cascades []cascade
	for _, row := range rows {
		c := cascade{table: row[0], probes: row[1:], whyUnknown: unknownAsUnreadable}
		if s.lockRefused {
			c.probes = nil
			c.whyUnknown = "the connection's user may not lock the table to find out"
		}
		cascades = append(cascades, c)
	}
	return cascades, err
}

// probe turns row security off, so that a policy that would hide rows gives an error instead.
// Rolling back to the savepoint restores the setting, and lets the transaction outlive an error.
func (s *postgresSession) probe(ctx context.Context, query string) (bool, error) {
	if err := s.exec(ctx, "SAVEPOINT rowstream; SET LOCAL row_security = off"); err != nil {
		return false, err
	}
	found, err := hasRow(ctx, s, query+" LIMIT 1")
	// This class has missing privileges, and columns whose collations cannot be compared.
	if strings.HasPrefix(postgresCode(err), postgresSyntaxAccessClass) {
		err = errUnreadable
	} else if err != nil {
		return false, err
	}
	if err := s.exec(ctx, "ROLLBACK TO rowstream; RELEASE rowstream"); err != nil {
		return false, err
	}
	return found, err
}
