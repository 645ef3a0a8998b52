package main

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const (
	// inspectBytes is how much of a local file is sent to a server that takes only a sample. It is
	// enough for the longest record that is allowed, and still fits in one message.
	inspectBytes = 3<<20 + 512<<10
	// maxSampleRecords is the most records that a sample may be asked for.
	maxSampleRecords = 100_000
)

type inspectCommand struct {
	json        bool
	printSchema bool
	start       pb.InspectStart
	spelling    spellingFlags
	from        sourceFlags
	dialect     dialectFlags
	connector   connector
}

func newInspectCommand() *cobra.Command {
	var c inspectCommand
	cmd := &cobra.Command{
		Use:   "inspect SOURCE",
		Short: "Say how a file is written, and propose a schema",
		Long: "Report a source's encoding, dialect and columns, and propose a schema from all its records.\n\n" +
			sourceHelp(),
		Example: `  rowstream inspect examples/people.csv
  rowstream inspect examples/people.csv --print-schema > schema.json`,
		Args: arguments("SOURCE"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	flags := cmd.Flags()
	flags.BoolVar(&c.json, "json", false, "print the result as protobuf JSON")
	flags.BoolVar(&c.printSchema, "print-schema", false, "print only the proposed Table Schema")
	flags.Int64Var(&c.start.RecordLimit, "records", 0, "look at the first `N` records only (default all)")
	flags.Func("candidate", "count the delimiter `C` instead of the usual ones (repeatable)", func(text string) error {
		c.start.Delimiters = append(c.start.Delimiters, unescapeTab(text))
		return nil
	})
	c.spelling.register(flags)
	flags.Lookup("spelling").Usage = "propose a schema for `detect|exact` (default detect; exact with --strict)"
	c.from.register(flags)
	c.dialect.register(flags)
	c.connector.register(flags)
	return cmd
}

func (c *inspectCommand) run(ctx context.Context, arg string) error {
	from, err := c.from.parse(arg, c.dialect.message())
	if err != nil {
		return err
	}
	c.start.Spelling = c.spelling.mode
	if c.spelling.mode == pb.Spelling_SPELLING_UNSPECIFIED && !c.dialect.message().GetStrict() {
		c.start.Spelling = pb.Spelling_SPELLING_DETECT
	}
	c.start.DateOrder = c.spelling.dateOrder
	c.start.DecimalMark = c.spelling.decimalMark
	return c.connector.run(ctx, func(ctx context.Context, conn *client.Client) error {
		return c.inspect(ctx, conn, from)
	})
}

func (c *inspectCommand) inspect(ctx context.Context, conn *client.Client, from source) error {
	if from.remote != nil {
		c.start.Input = &pb.InspectStart_Source{Source: from.remote}
		result, err := conn.InspectAll(ctx, &c.start, nil)
		if status.Code(err) == codes.Unimplemented {
			result, err = c.inspectSample(ctx, conn, &pb.InspectSourceRequest{Source: from.remote})
		}
		if err != nil {
			return err
		}
		return c.print(result)
	}
	var result *pb.InspectSourceResponse
	err := withInput(ctx, from.path, showProgress("inspecting"), func(in io.Reader) (err error) {
		result, err = c.inspectFile(ctx, conn, in)
		return err
	})
	if err != nil {
		return err
	}
	return c.print(result)
}

// inspectFile sends a local file. It keeps the start for an older server, since a pipe cannot be read twice.
func (c *inspectCommand) inspectFile(
	ctx context.Context, conn *client.Client, in io.Reader,
) (*pb.InspectSourceResponse, error) {
	content := &headKeeper{in: in}
	dialect := c.dialect.message()
	if dialect != nil {
		c.start.Input = &pb.InspectStart_Dialect{Dialect: dialect}
	}
	result, err := conn.InspectAll(ctx, &c.start, content)
	if status.Code(err) != codes.Unimplemented {
		return result, err
	}
	head, err := content.readHead()
	if err != nil {
		return nil, err
	}
	inline := &pb.InlineSource{Content: &pb.InlineSource_Data{Data: head}}
	return c.inspectSample(ctx, conn, &pb.InspectSourceRequest{
		Source:  &pb.Source{Kind: &pb.Source_Inline{Inline: inline}, Dialect: dialect},
		Partial: len(head) == inspectBytes,
	})
}

// inspectSample completes a request, and sends it to a server that has no InspectRecords. Such a server
// knows nothing of spellings, and does not say whether it has seen every record.
func (c *inspectCommand) inspectSample(
	ctx context.Context, conn *client.Client, req *pb.InspectSourceRequest,
) (*pb.InspectSourceResponse, error) {
	if c.start.GetDateOrder() != pb.DateOrder_DATE_ORDER_UNSPECIFIED || c.start.GetDecimalMark() != "" {
		return nil, errors.New("the server is too old to inspect with --date-order or --decimal-mark")
	}
	req.Delimiters = c.start.GetDelimiters()
	req.RecordLimit = int32(min(c.start.GetRecordLimit(), maxSampleRecords))
	result, err := conn.Inspect(ctx, req)
	if err != nil {
		return nil, err
	}
	result.Sampled = true
	result.Warnings = append(result.Warnings, &pb.Warning{
		Code:    "sampled_schema",
		Message: "the server is too old to look at every record, so the schema may reject or change later ones",
		Count:   1,
	})
	return result, nil
}

func (c *inspectCommand) print(result *pb.InspectSourceResponse) error {
	printWarnings(os.Stderr, result.GetWarnings())
	switch {
	case c.printSchema && result.GetSchema() == nil:
		return errors.New("the source has no columns")
	case c.printSchema:
		return printJSON(os.Stdout, result.GetSchema())
	case c.json:
		return printJSON(os.Stdout, result)
	}
	return printInspection(os.Stdout, result)
}
