package main

import (
	"context"
	"errors"
	"os"
	"strings"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// Each implementation in this file parses three integer columns, checks two bounds, and syncs to disk.
// Its answer is the count and the sum of the salaries that it then holds.
const (
	employeeSchema = `{"fields": [
		{"name": "id", "type": "integer"},
		{"name": "name", "type": "string"},
		{"name": "email", "type": "string"},
		{"name": "age", "type": "integer", "constraints": {"minimum": 0}},
		{"name": "salary", "type": "integer", "constraints": {"minimum": 0}},
		{"name": "department", "type": "string"}]}`
	employeeTable = "CREATE TABLE employees (id bigint, name text, email text, " +
		"age int CHECK (age >= 0), salary int CHECK (salary >= 0), department text)"
)

var uploadsTyped = withGoClient(fromDataset, func(env environment, c *client.Client, source *pb.Source) session {
	return session{
		reset: func(ctx context.Context) error { return c.DeleteDataset(ctx, datasetName) },
		call: func(ctx context.Context, _ visitor) error {
			return upload(ctx, c, env.in, &pb.Rules{
				TableSchema: &pb.Rules_SchemaJson{SchemaJson: employeeSchema},
				OnInvalid:   pb.OnInvalid_ON_INVALID_SKIP,
			})
		},
		check: func(ctx context.Context, visit visitor) error {
			totals := &pb.Aggregate{Statistics: []*pb.Statistic{
				{Name: "n", Function: pb.Function_FUNCTION_COUNT},
				{Name: "total", Function: pb.Function_FUNCTION_SUM, Expression: "salary"},
			}}
			return read(ctx, c, source, visit, &pb.Step{Kind: &pb.Step_Aggregate{Aggregate: totals}})
		},
	}
})

var duckLoad = implementation{name: "DuckDB", connect: func(ctx context.Context, env environment) (session, error) {
	s, err := startWorker(ctx, env.python("load", employeeTable, env.in.path, env.resultPath())...)
	s.reset = func(context.Context) error { return os.RemoveAll(env.resultPath()) }
	return s, err
}}

var postgresCopy = implementation{name: "PostgreSQL", connect: connectPostgres}

func connectPostgres(_ context.Context, env environment) (session, error) {
	address := os.Getenv("TEST_POSTGRES_URL")
	if address == "" {
		return session{}, errors.New("TEST_POSTGRES_URL is not set; run `make bench`, or give -skip PostgreSQL")
	}
	psql := func(ctx context.Context, statement string) (string, error) {
		return commandOutput(ctx, "psql", "-XqAt", address, "-c", statement)
	}
	return session{
		reset: func(ctx context.Context) error {
			_, err := psql(ctx, "SET client_min_messages = warning; DROP TABLE IF EXISTS employees; "+
				employeeTable+" WITH (autovacuum_enabled = off); CHECKPOINT")
			return err
		},
		call: func(ctx context.Context, _ visitor) error {
			_, err := psql(ctx, `\copy employees FROM '`+env.in.path+`' CSV HEADER`)
			return err
		},
		check: func(ctx context.Context, visit visitor) error {
			row, err := psql(ctx, "SELECT count(*), sum(salary) FROM employees")
			visit(strings.Split(row, "|"))
			return err
		},
		// Without this, PostgreSQL would write the table to disk while later jobs are timed.
		Closer: closer(func() error {
			_, err := psql(context.Background(), "DROP TABLE employees; CHECKPOINT")
			return err
		}),
	}, nil
}
