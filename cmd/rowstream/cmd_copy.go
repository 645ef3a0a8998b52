package main

import (
	"context"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

type copyCommand struct {
	uploadCommand
	from  sourceFlags
	query queryFlags
}

func newCopyCommand() *cobra.Command {
	var c copyCommand
	cmd := &cobra.Command{
		Use:   "copy SOURCE DESTINATION",
		Short: "Store any source in a dataset or a table",
		Long: "Store a source's records, after any rules and query, all or none.\n\n" + sourceHelp +
			"\n\nDESTINATION is dataset:NAME, or sql:CONNECTION/TABLE, which is appended to by default.",
		Example: `  rowstream copy dataset:people dataset:adults --where 'age >= 18'
  rowstream copy sql:shop/orders dataset:orders --mode replace --config rowstream.yaml
  rowstream copy examples/people.csv sql:shop/imports --schema examples/people.schema.json --config rowstream.yaml`,
		Args: arguments("SOURCE", "DESTINATION"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0], args[1]) },
	}
	c.register(cmd.Flags())
	c.from.register(cmd.Flags())
	c.query.register(cmd.Flags())
	return cmd
}

func (c *copyCommand) run(ctx context.Context, sourceArg, destination string) error {
	from, err := c.from.parse(sourceArg, c.dialect.message())
	if err != nil {
		return err
	}
	if !strings.HasPrefix(destination, "dataset:") && !strings.HasPrefix(destination, "sql:") {
		return usagef("want dataset:NAME or sql:CONNECTION/TABLE, not %q; to write a file, use read -o", destination)
	}
	if c.start.Query = c.query.message(); from.remote == nil {
		return c.uploadCommand.run(ctx, destination, from.path)
	}
	if err := c.prepare(destination); err != nil {
		return err
	}
	start := &c.start
	if start.GetUploadId() != "" || start.GetValidateOnly() {
		return usagef("--upload-id and --validate-only are for a local file")
	}
	req := &pb.CopyRecordsRequest{Source: from.remote, Rules: start.Rules, Query: start.Query, Mode: start.Mode, ExpectedVersion: start.ExpectedVersion}
	if req.Destination = (&pb.CopyRecordsRequest_Dataset{Dataset: start.GetDataset()}); start.GetTable() != nil {
		req.Destination = &pb.CopyRecordsRequest_Table{Table: start.GetTable()}
	}
	return c.connector.run(ctx, func(ctx context.Context, conn *client.Client) error { return c.copy(ctx, conn, req) })
}

func (c *copyCommand) copy(ctx context.Context, conn *client.Client, req *pb.CopyRecordsRequest) error {
	rejects, err := createRejects(ctx, c.rules.rejectsPath, "")
	if err != nil {
		return err
	}
	defer rejects.discard()
	bar := newMeter("copying").start(0)
	result, err := conn.Copy(ctx, req, client.OnRejection(rejects.write), client.OnProgress(bar.note))
	if bar.stop(); err != nil {
		return rejects.commitFailure(err)
	}
	printSummary(os.Stderr, result.GetSummary())
	return c.conclude(&pb.UploadRecordsResponse{Dataset: result.GetDataset(), Summary: result.GetSummary()}, rejects.commit())
}
