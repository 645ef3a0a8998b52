package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

type countCommand struct {
	from      sourceFlags
	dialect   dialectFlags
	spelling  spellingFlags
	query     queryFlags
	connector connector
}

func newCountCommand() *cobra.Command {
	var c countCommand
	cmd := &cobra.Command{
		Use:   "count SOURCE",
		Short: "Count the records of a file or a dataset",
		Long:  "Print how many records read would write. The header is not a record.\n\n" + sourceHelp(),
		Example: `  rowstream count dataset:people
  rowstream count examples/people.csv --where 'age > 30'`,
		Args: arguments("SOURCE"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	flags := cmd.Flags()
	c.from.register(flags)
	c.dialect.register(flags)
	c.spelling.register(flags)
	c.query.register(flags)
	c.connector.register(flags)
	return cmd
}

func (c *countCommand) run(ctx context.Context, arg string) error {
	from, err := c.from.parse(arg, c.dialect.message())
	if err != nil {
		return err
	}
	rules, err := c.spelling.message(c.dialect.message())
	if err != nil {
		return err
	}
	return c.connector.run(ctx, func(ctx context.Context, conn *client.Client) error {
		result, err := c.count(ctx, conn, from, rules)
		if err != nil {
			return err
		}
		printSummary(os.Stderr, result.GetSummary())
		_, err = fmt.Println(result.GetCount())
		return err
	})
}

func (c *countCommand) count(
	ctx context.Context, conn *client.Client, from source, rules *pb.Rules,
) (*pb.CountRecordsResponse, error) {
	if from.remote != nil {
		return conn.Count(ctx, &pb.CountRecordsRequest{Source: from.remote, Rules: rules, Query: c.query.message()})
	}
	start := &pb.ProcessStart{
		Dialect:   c.dialect.message(),
		Rules:     rules,
		Query:     c.query.message(),
		Output:    &pb.ProcessStart_OmitRecords{OmitRecords: true},
		WholeFile: isRegularFile(from.path),
	}
	var summary *pb.Summary
	err := withInput(ctx, from.path, showProgress("counting"), func(in io.Reader) (err error) {
		summary, err = conn.ProcessTo(ctx, start, in, io.Discard)
		return err
	})
	return &pb.CountRecordsResponse{Count: summary.GetRecordCount(), Summary: summary}, err
}
