package sqldb

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

func doubleQuote(identifier string) string {
	return `"` + strings.ReplaceAll(identifier, `"`, `""`) + `"`
}

func backQuote(identifier string) string {
	return "`" + strings.ReplaceAll(identifier, "`", "``") + "`"
}

func quoteAll(e engine, names []string) []string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = e.quote(name)
	}
	return quoted
}

func quoteTable(e engine, table []string) string { return strings.Join(quoteAll(e, table), ".") }

// columnList returns the columns' quoted names with commas between them.
func columnList(e engine, columns []column) string {
	return strings.Join(quoteAll(e, headerOf(columns).Names()), ", ")
}

// rowValueAfter is engine.afterKey in standard SQL, such as (a, b) > (?, ?).
func rowValueAfter(quoted []string, placeholder func(i int) string) (condition string, keyIndexes []int) {
	placeholders := make([]string, len(quoted))
	keyIndexes = make([]int, len(quoted))
	for i := range quoted {
		placeholders[i] = placeholder(i)
		keyIndexes[i] = i
	}
	return fmt.Sprintf("(%s) > (%s)", strings.Join(quoted, ", "), strings.Join(placeholders, ", ")), keyIndexes
}

// bindValue copies a column's value into an argument that compares as the stored value does.
func bindValue(c column, value []byte) driver.Value {
	if c.Type == record.Binary {
		return append([]byte{}, value...)
	}
	if n, err := strconv.ParseInt(string(value), 10, 64); err == nil && c.Type == record.Integer {
		return n
	}
	return string(value)
}

// allRows returns a query's rows, with "" for null. It is for short results.
func allRows(ctx context.Context, s querier, statement string, args ...driver.Value) ([][]string, error) {
	next, err := s.query(ctx, statement, args)
	if err != nil {
		return nil, err
	}
	var rows [][]string
	for {
		values, err := next()
		if errors.Is(err, io.EOF) {
			return rows, nil
		}
		if err != nil {
			return nil, err
		}
		row := make([]string, len(values))
		for i, value := range values {
			row[i] = string(value)
		}
		rows = append(rows, row)
	}
}

// oneRow returns the row of a query that always has one.
func oneRow(ctx context.Context, s querier, statement string, args ...driver.Value) ([]string, error) {
	rows, err := allRows(ctx, s, statement, args...)
	if err != nil {
		return nil, err
	}
	if len(rows) != 1 {
		return nil, fmt.Errorf("got %d rows where one was expected", len(rows))
	}
	return rows[0], nil
}

// firstColumn returns the first value of each row of a query.
func firstColumn(ctx context.Context, s querier, statement string, args ...driver.Value) ([]string, error) {
	rows, err := allRows(ctx, s, statement, args...)
	var values []string
	for _, row := range rows {
		values = append(values, row[0])
	}
	return values, err
}

// hasRow reports whether a query has any row.
func hasRow(ctx context.Context, s querier, query string) (bool, error) {
	values, err := firstColumn(ctx, s, query)
	return len(values) > 0, err
}

// describeTable returns a table's columns.
func describeTable(ctx context.Context, s session, e engine, table []string) ([]column, error) {
	columns, next, err := s.describe(ctx, "SELECT * FROM "+quoteTable(e, table)+" LIMIT 0", nil)
	if err != nil {
		return nil, err
	}
	// Reading to the end frees the session for its next statement.
	if _, err := next(); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	return columns, nil
}
