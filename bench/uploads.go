package main

import (
	"context"
	"errors"
	"os"
	"strings"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// Each entrant types three integers, checks two bounds, and syncs. Its answer is
// the count and the sum of the salaries that it then holds.
const (
	employeeSchema = `{"fields": [{"name": "id", "type": "integer"}, {"name": "name", "type": "string"}, {"name": "email", "type": "string"},
		{"name": "age", "type": "integer", "constraints": {"minimum": 0}},
		{"name": "salary", "type": "integer", "constraints": {"minimum": 0}}, {"name": "department", "type": "string"}]}`
	employeeTable = `CREATE TABLE employees (id bigint, name text, email text, age int CHECK (age >= 0), salary int CHECK (salary >= 0), department text)`
)

var uploadsTyped = ours(fromDataset, func(at site, c *client.Client, source *pb.Source) session {
	return session{
		reset: func(ctx context.Context) error { return c.DeleteDataset(ctx, datasetName) },
		call: func(ctx context.Context, _ visitor) error {
			return upload(ctx, c, at.in, &pb.Rules{TableSchema: &pb.Rules_SchemaJson{SchemaJson: employeeSchema}, OnInvalid: pb.OnInvalid_ON_INVALID_SKIP})
		},
		check: func(ctx context.Context, visit visitor) error {
			return read(ctx, c, source, visit, &pb.Step{Kind: &pb.Step_Aggregate{Aggregate: &pb.Aggregate{Statistics: []*pb.Statistic{
				{Name: "n", Function: pb.Function_FUNCTION_COUNT}, {Name: "total", Function: pb.Function_FUNCTION_SUM, Expression: "salary"},
			}}}})
		},
	}
})

var duckLoad = entrant{name: "DuckDB", connect: func(ctx context.Context, at site) (session, error) {
	s, err := startWorker(ctx, at.python("load", employeeTable, at.in.path, at.result())...)
	s.reset = func(context.Context) error { return os.RemoveAll(at.result()) }
	return s, err
}}

var postgresCopy = entrant{name: "PostgreSQL", connect: func(_ context.Context, at site) (session, error) {
	address := os.Getenv("TEST_POSTGRES_URL")
	if address == "" {
		return session{}, errors.New("TEST_POSTGRES_URL is not set; run `make bench`, or give -skip PostgreSQL")
	}
	psql := func(ctx context.Context, statement string) (string, error) {
		return output(ctx, "psql", "-XqAt", address, "-c", statement)
	}
	return session{
		reset: func(ctx context.Context) error {
			_, err := psql(ctx, "SET client_min_messages = warning; DROP TABLE IF EXISTS employees; "+employeeTable+" WITH (autovacuum_enabled = off); CHECKPOINT")
			return err
		},
		call: func(ctx context.Context, _ visitor) error {
			_, err := psql(ctx, `\copy employees FROM '`+at.in.path+`' CSV HEADER`)
			return err
		},
		check: func(ctx context.Context, visit visitor) error {
			row, err := psql(ctx, "SELECT count(*), sum(salary) FROM employees")
			visit(strings.Split(row, "|"))
			return err
		},
		// Its write-back would otherwise fall on later jobs.
		Closer: closer(func() error {
			_, err := psql(context.Background(), "DROP TABLE employees; CHECKPOINT")
			return err
		}),
	}, nil
}}
