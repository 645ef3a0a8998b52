package main

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

type countCommand struct {
	from      sourceFlags
	dialect   dialectFlags
	rules     rulesFlags
	query     queryFlags
	connector connector
}

func newCountCommand() *cobra.Command {
	var c countCommand
	cmd := &cobra.Command{
		Use:   "count SOURCE",
		Short: "Count the records of a file or a dataset",
		Long: "Print how many records read would write, after any rules and query. The header is not a record.\n\n" +
			sourceHelp(),
		Example: `  rowstream count dataset:people
  rowstream count examples/people.csv --where 'age > 30'
  rowstream count examples/people-with-errors.csv --schema examples/people.schema.json --on-invalid skip`,
		Args: arguments("SOURCE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return c.query.run(func(query *pb.Query) error { return c.run(cmd.Context(), args[0], query) })
		},
	}
	flags := cmd.Flags()
	c.from.register(flags)
	c.dialect.register(flags)
	c.rules.register(flags)
	c.query.register(flags)
	c.connector.register(flags)
	return cmd
}

func (c *countCommand) run(ctx context.Context, arg string, query *pb.Query) error {
	req := readRequest{dialect: c.dialect.message(), query: query}
	var err error
	if req.from, err = c.from.parse(arg, req.dialect); err != nil {
		return err
	}
	if req.rules, err = c.rules.message(req.dialect); err != nil {
		return err
	}
	return c.connector.run(ctx, func(ctx context.Context, conn *client.Client) error {
		return c.report(ctx, conn, req)
	})
}

// report prints the count, and writes the rejections to --rejects.
func (c *countCommand) report(ctx context.Context, conn *client.Client, req readRequest) error {
	rejects, err := createRejects(ctx, c.rules.rejectsPath, req.from.path)
	if err != nil {
		return err
	}
	defer rejects.discard()
	result, err := req.count(ctx, conn, rejects)
	if err != nil {
		return rejects.commitFailure(err)
	}
	printSummary(os.Stderr, result.GetSummary())
	if err := rejects.commit(); err != nil {
		return err
	}
	_, err = fmt.Println(result.GetCount())
	return err
}

// count calls CountRecords where it can, since that need not read a dataset. That call takes no
// local file, and gives only the first rejections.
func (r readRequest) count(
	ctx context.Context, conn *client.Client, rejects *rejectsFile,
) (*pb.CountRecordsResponse, error) {
	if r.from.remote != nil && rejects == nil {
		return conn.Count(ctx, &pb.CountRecordsRequest{Source: r.from.remote, Rules: r.rules, Query: r.query})
	}
	summary, err := r.summarize(ctx, conn, showProgress("counting"), client.OnRejection(rejects.write))
	return &pb.CountRecordsResponse{Count: summary.GetRecordCount(), Summary: summary}, err
}
