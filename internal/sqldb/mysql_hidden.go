package sqldb

import (
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const unknownAsHidden = "the connection's user may not see which table a DELETE reaches; " +
	"grant it SELECT on that table, or REFERENCES on *.* to show it every key"

// reachesHiddenTable reports whether a DELETE from a table may cascade to one that the
// catalog does not show, because the user has no privilege on it. The keys are the
// cascading ones that it does show.
//
// MariaDB opens every table that a DELETE can cascade to, and counts them for the session.
// So there is a hidden one if it opens more than the visible keys account for. MySQL gives
// no such sign.
func (s *mysqlSession) reachesHiddenTable(ctx context.Context, target mysqlTable, keys []mysqlKey) (bool, error) {
	version, err := oneRow(ctx, s, "SELECT VERSION()")
	if err != nil || !strings.Contains(version[0], "MariaDB") {
		return false, err
	}
	visible, err := s.visibleSchemas(ctx)
	if err != nil || slices.Contains(visible, everySchema) {
		return false, err
	}
	reached, err := s.followKeys(ctx, keys)
	if err != nil {
		return false, err
	}
	// The first statement may also open the tables that hold statistics.
	if _, err := s.tablesOpenedByDelete(ctx, target); err != nil {
		return false, err
	}
	opened, err := s.tablesOpenedByDelete(ctx, target)
	accountedFor := 1 + len(reached) // The 1 is the table itself.
	if err != nil || opened <= accountedFor {
		return false, err
	}
	// The tables that triggers use are opened too. A trigger is accepted as the cause only if
	// the user sees every key in the table's own database, so that none there can be hidden.
	if !slices.Contains(visible, target.schema) {
		return true, nil
	}
	triggered, err := s.anyHasDeleteTrigger(ctx, append(reached, target))
	return !triggered, err
}

// everySchema is what visibleSchemas returns for a grant on *.*.
const everySchema = "*"

var (
	// schemaGrant matches a line of SHOW GRANTS that covers a whole database, or all.
	schemaGrant = regexp.MustCompile("^GRANT ([A-Z_, ]+) ON [`\"]?(.+?)[`\"]?\\.\\* TO ")
	// showingPrivilege matches a privilege that makes the catalog show a table's keys.
	showingPrivilege = regexp.MustCompile(`\b(ALL PRIVILEGES|SELECT|INSERT|UPDATE|REFERENCES)\b`)
)

// visibleSchemas returns the databases in which the user, with its roles, sees every table.
func (s *mysqlSession) visibleSchemas(ctx context.Context) ([]string, error) {
	grants, err := firstColumn(ctx, s, "SHOW GRANTS")
	return schemasShownBy(grants), err
}

// schemasShownBy takes the lines of SHOW GRANTS.
func schemasShownBy(grants []string) []string {
	var schemas []string
	for _, grant := range grants {
		match := schemaGrant.FindStringSubmatch(grant)
		if match == nil {
			continue
		}
		privileges := match[1]
		schema := strings.ReplaceAll(match[2], `\_`, "_")
		if showingPrivilege.MatchString(privileges) {
			schemas = append(schemas, schema)
		}
	}
	return schemas
}

// followKeys returns the tables of cascading keys, and those that they cascade to in turn.
func (s *mysqlSession) followKeys(ctx context.Context, keys []mysqlKey) ([]mysqlTable, error) {
	var reached []mysqlTable
	for len(keys) > 0 {
		key := keys[0]
		keys = keys[1:]
		if key.ruleHidden || slices.Contains(reached, key.table) {
			continue
		}
		reached = append(reached, key.table)
		further, err := s.cascadingKeys(ctx, key.table)
		if err != nil {
			return nil, err
		}
		keys = slices.Concat(keys, further)
	}
	return reached, nil
}

// tablesOpenedByDelete counts the tables that a DELETE opens, without running it. A table
// that cascades to itself counts twice.
func (s *mysqlSession) tablesOpenedByDelete(ctx context.Context, table mysqlTable) (int, error) {
	before, err := s.tablesOpened(ctx)
	if err != nil {
		return 0, err
	}
	if err := s.exec(ctx, "EXPLAIN DELETE FROM "+table.quoted()); err != nil {
		return 0, err
	}
	after, err := s.tablesOpened(ctx)
	return after - before, err
}

// tablesOpened returns how many times the session has opened a table.
func (s *mysqlSession) tablesOpened(ctx context.Context) (int, error) {
	row, err := oneRow(ctx, s, `SELECT COALESCE(SUM(CAST(variable_value AS UNSIGNED)), 0)
		FROM information_schema.session_status
		WHERE variable_name IN ('TABLE_OPEN_CACHE_HITS', 'TABLE_OPEN_CACHE_MISSES')`)
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(row[0])
}

func (s *mysqlSession) anyHasDeleteTrigger(ctx context.Context, tables []mysqlTable) (bool, error) {
	for _, table := range tables {
		triggers, err := firstColumn(ctx, s, `SELECT trigger_name FROM information_schema.triggers
			WHERE event_object_schema = ? AND event_object_table = ? AND event_manipulation = 'DELETE'`,
			table.schema, table.name)
		if err != nil || len(triggers) > 0 {
			return len(triggers) > 0, err
		}
	}
	return false, nil
}
