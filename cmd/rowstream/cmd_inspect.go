package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// inspectBytes is how much of a local file is sent: a longest record, within one message.
const inspectBytes = 3<<20 + 512<<10

type inspectCommand struct {
	json, printSchema bool
	request           pb.InspectSourceRequest
	from              sourceFlags
	dialect           dialectFlags
	connector         connector
}

func newInspectCommand() *cobra.Command {
	var c inspectCommand
	cmd := &cobra.Command{
		Use:   "inspect SOURCE",
		Short: "Say how a file is written, and propose a schema",
		Long:  "Report a source's encoding, dialect and columns, from its first records.\n\n" + sourceHelp(),
		Example: `  rowstream inspect examples/people.csv
  rowstream inspect examples/people.csv --print-schema > schema.json`,
		Args: arguments("SOURCE"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	flags := cmd.Flags()
	flags.BoolVar(&c.json, "json", false, "print the result as protobuf JSON")
	flags.BoolVar(&c.printSchema, "print-schema", false, "print only the proposed Table Schema")
	flags.Int32Var(&c.request.RecordLimit, "records", 0, "look at the first `N` records (default 1000)")
	flags.Func("candidate", "count the delimiter `C` instead of the usual ones (repeatable)", func(text string) error {
		c.request.Delimiters = append(c.request.Delimiters, unescapeTab(text))
		return nil
	})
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
	return c.connector.run(ctx, func(ctx context.Context, conn *client.Client) error {
		if c.request.Source = from.remote; from.remote == nil {
			if err := withInput(ctx, from.path, meter{}, c.attach); err != nil {
				return err
			}
		}
		result, err := conn.Inspect(ctx, &c.request)
		if err != nil {
			return err
		}
		printSummary(os.Stderr, &pb.Summary{Warnings: result.GetWarnings()})
		switch {
		case c.printSchema && result.GetSchema() == nil:
			return errors.New("the source has no columns")
		case c.printSchema:
			return printJSON(os.Stdout, result.GetSchema())
		case c.json:
			return printJSON(os.Stdout, result)
		}
		return printInspection(os.Stdout, result)
	})
}

// attach puts the start of a local file in the request.
func (c *inspectCommand) attach(in io.Reader) error {
	data, err := io.ReadAll(io.LimitReader(in, inspectBytes))
	c.request.Partial = len(data) == inspectBytes
	c.request.Source = &pb.Source{Kind: &pb.Source_Inline{Inline: &pb.InlineSource{Content: &pb.InlineSource_Data{Data: data}}}, Dialect: c.dialect.message()}
	return err
}

func printInspection(w io.Writer, result *pb.InspectSourceResponse) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if d := result.GetDialect(); d != nil {
		if result.GetCompression() != "" {
			fmt.Fprintf(table, "compression\t%s\n", result.GetCompression())
		}
		fmt.Fprintf(table, "encoding\t%s\nbyte-order mark\t%t\n", d.GetEncoding(), result.GetBom())
		if d.GetSyntax() == pb.Syntax_SYNTAX_JSON {
			fmt.Fprintln(table, "syntax\tJSON")
		} else {
			printDialect(table, result)
		}
		fmt.Fprintln(table)
	}
	fmt.Fprintln(table, "COLUMN\tPROPOSED TYPE\tFIRST VALUES")
	for i, value := range result.GetSchema().GetFields()["fields"].GetListValue().GetValues() {
		properties := value.GetStructValue().GetFields()
		kind := properties["type"].GetStringValue()
		for _, key := range slices.Sorted(maps.Keys(properties)) {
			if key != "name" && key != "type" {
				kind += fmt.Sprintf(" %s=%s", key, protojson.MarshalOptions{}.Format(properties[key]))
			}
		}
		var samples []string
		for _, rec := range result.GetRecords()[:min(len(result.GetRecords()), 3)] {
			samples = append(samples, fmt.Sprintf("%.30q", rec.GetFields()[i]))
		}
		fmt.Fprintf(table, "%q\t%s\t%s\n", result.GetColumns()[i], kind, strings.Join(samples, ", "))
	}
	return table.Flush()
}

func printDialect(w io.Writer, result *pb.InspectSourceResponse) {
	d, header := result.GetDialect(), "none"
	if !d.GetNoHeader() {
		header = fmt.Sprint("record ", d.GetHeaderRecord())
	}
	var counts []string
	for _, delimiter := range slices.Sorted(maps.Keys(result.GetDelimiterCounts())) {
		counts = append(counts, fmt.Sprintf("%q %d", delimiter, result.GetDelimiterCounts()[delimiter]))
	}
	fmt.Fprintf(w, "delimiter\t%q\nquote\t%q\nescape\t%q\nskip spaces\t%t\n", d.GetDelimiter(), d.GetQuote(), d.GetEscape(), d.GetSkipSpaces())
	fmt.Fprintf(w, "line ends\t%s\nheader\t%s\ndelimiter counts\t%s\n", strings.Join(result.GetLineEnds(), ", "), header, strings.Join(counts, ", "))
}
