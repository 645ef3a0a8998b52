package main

import (
	"context"
	"os"

	"github.com/spf13/cobra"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A copyCommand is an upload with a query, from any source. A local file is sent as an
// upload, and any other source is copied inside the server.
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
		Long: "Store a source's records, after any rules and query, all or none.\n\n" + sourceHelp() +
			"\n\n" + destinationHelp(),
		Example: `  rowstream copy dataset:people dataset:adults --where 'age >= 18'
  rowstream copy sql:shop/orders dataset:orders --mode replace --config rowstream.yaml
  rowstream copy examples/people.csv sql:shop/imports --schema examples/people.schema.json --config rowstream.yaml`,
		Args: arguments("SOURCE", "DESTINATION"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return c.query.run(func(query *pb.Query) error { return c.run(cmd.Context(), args[0], args[1], query) })
		},
	}
	c.register(cmd.Flags())
	c.from.register(cmd.Flags())
	c.query.register(cmd.Flags())
	return cmd
}

func (c *copyCommand) run(ctx context.Context, sourceArg, destinationArg string, query *pb.Query) error {
	from, err := c.from.parse(sourceArg, c.dialect.message())
	if err != nil {
		return err
	}
	to, err := parseCopyDestination(destinationArg)
	if err != nil {
		return err
	}
	if from.remote == nil {
		c.start.Query = query
		return c.uploadFile(ctx, from.path, to)
	}
	return c.copyRemote(ctx, from.remote, query, to)
}

// copyRemote has the server copy a source that it opens itself.
func (c *copyCommand) copyRemote(ctx context.Context, from *pb.Source, query *pb.Query, to destination) error {
	rules, err := c.rules.message(c.dialect.message())
	if err != nil {
		return err
	}
	if c.start.GetUploadId() != "" || c.start.GetValidateOnly() {
		return usagef("--upload-id and --validate-only are for a local file")
	}
	req := &pb.CopyRecordsRequest{
		Source:          from,
		Rules:           rules,
		Query:           query,
		Mode:            c.start.Mode,
		ExpectedVersion: c.start.ExpectedVersion,
	}
	to.setInCopy(req)
	return c.connector.run(ctx, func(ctx context.Context, conn *client.Client) error {
		return c.copy(ctx, conn, req, to)
	})
}

func (c *copyCommand) copy(ctx context.Context, conn *client.Client, req *pb.CopyRecordsRequest, to destination) error {
	rejects, err := createRejects(ctx, c.rules.rejectsPath, "")
	if err != nil {
		return err
	}
	defer rejects.discard()

	bar := showProgress("copying").start(unknownSize)
	resp, err := conn.Copy(ctx, req, client.OnRejection(rejects.write), client.OnProgress(bar.showRowsSeen))
	bar.stop()
	if err != nil {
		return rejects.commitFailure(err)
	}
	printSummary(os.Stderr, resp.GetSummary())
	rejectsErr := rejects.commit()
	result := &pb.UploadRecordsResponse{Dataset: resp.GetDataset(), Summary: resp.GetSummary()}
	return c.reportStored(result, to, rejectsErr)
}
