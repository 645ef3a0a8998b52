package sqldb

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/go-sql-driver/mysql"

	"github.com/rowstream/rowstream/internal/fault"
)

// A mysqlTable is a table's full name, in lower case on a server that ignores case.
type mysqlTable struct{ schema, name string }

func (t mysqlTable) quoted() string { return quoteTable(&mysqlEngine{}, []string{t.schema, t.name}) }

// foldCase takes an SQL expression for a name, and lowers its case on a server that ignores case.
func foldCase(name string) string {
	return fmt.Sprintf("IF(@@lower_case_table_names = 0, %s, LOWER(%[1]s))", name)
}

// resolve asks the server for a table's full name.
func (s *mysqlSession) resolve(ctx context.Context, table []string) (mysqlTable, error) {
	query := fmt.Sprintf("SELECT %s, %s FROM (SELECT COALESCE(?, DATABASE()) AS db, ? AS name) t",
		foldCase("db"), foldCase("name"))
	row, err := oneRow(ctx, s, query, schemaAndName(table)...)
	if err != nil {
		return mysqlTable{}, err
	}
	return mysqlTable{schema: row[0], name: row[1]}, nil
}

// lock locks every row and every gap between rows, since LOCK TABLES needs a privilege of
// its own and blocks readers. Two sessions can both lock a gap, so replaces of an empty
// table would deadlock if a named lock did not let in one at a time.
func (s *mysqlSession) lock(ctx context.Context, table []string) error {
	// A view is refused before the tables under it are locked for nothing.
	if err := s.checkWritable(ctx, table); err != nil {
		return err
	}
	target, err := s.resolve(ctx, table)
	if err != nil {
		return err
	}
	if err := s.takeReplaceLock(ctx, target); err != nil {
		return err
	}
	s.tableLocked = true
	// With no index to use, this takes its locks in the same order as DELETE and INSERT.
	_, err = oneRow(ctx, s, "SELECT COUNT(*) FROM "+target.quoted()+" USE INDEX () FOR UPDATE")
	return err
}

// takeReplaceLock waits for the named lock that every replace of a table takes.
func (s *mysqlSession) takeReplaceLock(ctx context.Context, target mysqlTable) error {
	// A lock's name may have only 64 characters.
	digest := sha256.Sum256([]byte(target.quoted()))
	name := fmt.Sprintf("rowstream replace %x", digest[:16])
	granted, err := oneRow(ctx, s, "SELECT GET_LOCK(?, @@innodb_lock_wait_timeout)", name)
	_, refused := s.engine.refusal(err)
	switch {
	case refused:
		// Some clusters have no named locks. The row locks still let only one load in.
		return nil
	case err != nil:
		return err
	case granted[0] != "1":
		return fault.New(fault.BackendRefused, "another replace of the table outlasted innodb_lock_wait_timeout")
	}
	s.namedLocks = append(s.namedLocks, name)
	return nil
}

// probe reads with locks once the table is locked. It then sees the latest rows, and not
// the transaction's snapshot, and keeps new ones out of the range that it found empty.
func (s *mysqlSession) probe(ctx context.Context, query string) (bool, error) {
	query += " LIMIT 1"
	if s.tableLocked {
		query += " LOCK IN SHARE MODE"
	}
	found, err := hasRow(ctx, s, query)
	if isMySQLDenial(err) {
		return false, errUnreadable
	}
	return found, err
}

func isMySQLDenial(err error) bool {
	refused, ok := errors.AsType[*mysql.MySQLError](err)
	return ok && slices.Contains([]uint16{mysqlDatabaseDenied, mysqlTableDenied, mysqlColumnDenied}, refused.Number)
}

func (s *mysqlSession) cascades(ctx context.Context, table []string) ([]cascade, error) {
	target, err := s.resolve(ctx, table)
	if err != nil {
		return nil, err
	}
	keys, err := s.cascadingKeys(ctx, target)
	if err != nil {
		return nil, err
	}
	var cascades []cascade
	for _, key := range keys {
		if key.table == target {
			continue
		}
		name := key.table.name
		if key.table.schema != target.schema {
			name = key.table.schema + "." + name
		}
		keyHasNoNull := strings.Join(quoteAll(s.engine, key.columns), " IS NOT NULL AND ") + " IS NOT NULL"
		probe := "SELECT 1 FROM " + key.table.quoted() + " WHERE " + keyHasNoNull
		cascades = append(cascades, cascade{table: name, probes: []string{probe}, whyUnknown: unknownAsUnreadable})
	}
	hidden, err := s.reachesHiddenTable(ctx, target, keys)
	if hidden {
		cascades = append(cascades, cascade{whyUnknown: unknownAsHidden})
	}
	return cascades, err
}

// A mysqlKey is a foreign key.
type mysqlKey struct {
	table   mysqlTable
	name    string
	columns []string
	// ruleHidden marks a key whose ON DELETE rule the user may not see.
	ruleHidden bool
}

// cascadingKeys returns the keys that refer to a table and cascade, or may do so.
func (s *mysqlSession) cascadingKeys(ctx context.Context, parent mysqlTable) ([]mysqlKey, error) {
	keys, err := s.keysTo(ctx, parent)
	if err != nil {
		return nil, err
	}
	var cascading []mysqlKey
	for _, key := range keys {
		definition, err := s.keyDefinition(ctx, key)
		if err != nil {
			return nil, err
		}
		key.ruleHidden = definition == ""
		if key.ruleHidden || cascadingRule.MatchString(definition) {
			cascading = append(cascading, key)
		}
	}
	return cascading, nil
}

var cascadingRule = regexp.MustCompile(` ON DELETE (CASCADE|SET NULL|SET DEFAULT)`)

// keysTo returns the keys that refer to a table, from tables that the user has a privilege on.
func (s *mysqlSession) keysTo(ctx context.Context, parent mysqlTable) ([]mysqlKey, error) {
	query := fmt.Sprintf(`SELECT %s, %s, %s, %s, constraint_name, column_name
		FROM information_schema.key_column_usage WHERE referenced_table_name = ? ORDER BY 3, 4, 5`,
		foldCase("referenced_table_schema"), foldCase("referenced_table_name"),
		foldCase("table_schema"), foldCase("table_name"))
	rows, err := allRows(ctx, s, query, parent.name)
	var keys []mysqlKey
	for _, row := range rows {
		referenced := mysqlTable{schema: row[0], name: row[1]}
		if referenced != parent { // The catalog ignores letter case even where the server does not.
			continue
		}
		table := mysqlTable{schema: row[2], name: row[3]}
		name := row[4]
		column := row[5]
		i := slices.IndexFunc(keys, func(key mysqlKey) bool { return key.table == table && key.name == name })
		if i < 0 {
			i = len(keys)
			keys = append(keys, mysqlKey{table: table, name: name})
		}
		keys[i].columns = append(keys[i].columns, column)
	}
	return keys, err
}

// keyDefinition returns a key's line of SHOW CREATE TABLE, or "" if the user may not see
// it. MariaDB's catalog hides a key's rules from a user who may only read its table.
func (s *mysqlSession) keyDefinition(ctx context.Context, key mysqlKey) (string, error) {
	row, err := oneRow(ctx, s, "SHOW CREATE TABLE "+key.table.quoted())
	if isMySQLDenial(err) {
		return "", nil
	}
	if err != nil {
		return "", err
	}
	return findKeyDefinition(row[1], key.name), nil
}

// findKeyDefinition returns what follows FOREIGN KEY on a key's line of a CREATE TABLE, or "".
func findKeyDefinition(createTable, keyName string) string {
	// The session's settings decide how names are quoted.
	for _, name := range []string{backQuote(keyName), doubleQuote(keyName), keyName} {
		_, rest, found := strings.Cut(createTable, "\n  CONSTRAINT "+name+" FOREIGN KEY ")
		if found {
			definition, _, _ := strings.Cut(rest, "\n")
			return definition
		}
	}
	return ""
}
