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

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const (
	// inspectBytes is how much of a local file is sent. It is enough for the longest record
	// that is allowed, and still fits in one message.
	inspectBytes = 3<<20 + 512<<10
	// shownValues is how many of a column's first values are printed.
	shownValues = 3
	// shownValueLength is how many characters of each are printed.
	shownValueLength = 30
)

type inspectCommand struct {
	json        bool
	printSchema bool
	request     pb.InspectSourceRequest
	from        sourceFlags
	dialect     dialectFlags
	connector   connector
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
		return c.inspect(ctx, conn, from)
	})
}

func (c *inspectCommand) inspect(ctx context.Context, conn *client.Client, from source) error {
	c.request.Source = from.remote
	if from.remote == nil {
		if err := withInput(ctx, from.path, progressOptions{}, c.setInlineSource); err != nil {
			return err
		}
	}
	result, err := conn.Inspect(ctx, &c.request)
	if err != nil {
		return err
	}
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

// setInlineSource puts the start of a local file in the request.
func (c *inspectCommand) setInlineSource(in io.Reader) error {
	data, err := io.ReadAll(io.LimitReader(in, inspectBytes))
	if err != nil {
		return err
	}
	inline := &pb.InlineSource{Content: &pb.InlineSource_Data{Data: data}}
	c.request.Source = &pb.Source{Kind: &pb.Source_Inline{Inline: inline}, Dialect: c.dialect.message()}
	c.request.Partial = len(data) == inspectBytes
	return nil
}

// printInspection prints how the source is written, if it is a file, and then its columns.
func printInspection(w io.Writer, result *pb.InspectSourceResponse) error {
	table := newTabWriter(w)
	if result.GetDialect() != nil {
		printFileProperties(table, result)
		fmt.Fprintln(table)
	}
	printColumns(table, result)
	return table.Flush()
}

func printFileProperties(w io.Writer, result *pb.InspectSourceResponse) {
	if result.GetCompression() != "" {
		fmt.Fprintf(w, "compression\t%s\n", result.GetCompression())
	}
	fmt.Fprintf(w, "encoding\t%s\n", result.GetDialect().GetEncoding())
	fmt.Fprintf(w, "byte-order mark\t%t\n", result.GetBom())
	if result.GetDialect().GetSyntax() == pb.Syntax_SYNTAX_JSON {
		fmt.Fprintln(w, "syntax\tJSON")
	} else {
		printCSVDialect(w, result)
	}
}

func printCSVDialect(w io.Writer, result *pb.InspectSourceResponse) {
	dialect := result.GetDialect()
	header := "none"
	if !dialect.GetNoHeader() {
		header = fmt.Sprint("record ", dialect.GetHeaderRecord())
	}
	var counts []string
	for _, delimiter := range slices.Sorted(maps.Keys(result.GetDelimiterCounts())) {
		counts = append(counts, fmt.Sprintf("%q %d", delimiter, result.GetDelimiterCounts()[delimiter]))
	}
	fmt.Fprintf(w, "delimiter\t%q\n", dialect.GetDelimiter())
	fmt.Fprintf(w, "quote\t%q\n", dialect.GetQuote())
	fmt.Fprintf(w, "escape\t%q\n", dialect.GetEscape())
	fmt.Fprintf(w, "skip spaces\t%t\n", dialect.GetSkipSpaces())
	fmt.Fprintf(w, "line ends\t%s\n", strings.Join(result.GetLineEnds(), ", "))
	fmt.Fprintf(w, "header\t%s\n", header)
	fmt.Fprintf(w, "delimiter counts\t%s\n", strings.Join(counts, ", "))
}

func printColumns(w io.Writer, result *pb.InspectSourceResponse) {
	records := result.GetRecords()
	records = records[:min(len(records), shownValues)]
	schemaFields := result.GetSchema().GetFields()["fields"].GetListValue().GetValues()

	fmt.Fprintln(w, "COLUMN\tPROPOSED TYPE\tFIRST VALUES")
	for i, field := range schemaFields {
		var values []string
		for _, rec := range records {
			values = append(values, fmt.Sprintf("%.*q", shownValueLength, rec.GetFields()[i]))
		}
		fmt.Fprintf(w, "%q\t%s\t%s\n", result.GetColumns()[i], describeType(field), strings.Join(values, ", "))
	}
}

// describeType returns the type of a Table Schema field and then its other properties,
// as in: number decimalChar=",".
func describeType(field *structpb.Value) string {
	properties := field.GetStructValue().GetFields()
	text := properties["type"].GetStringValue()
	for _, key := range slices.Sorted(maps.Keys(properties)) {
		if key != "name" && key != "type" {
			text += fmt.Sprintf(" %s=%s", key, protojson.MarshalOptions{}.Format(properties[key]))
		}
	}
	return text
}
