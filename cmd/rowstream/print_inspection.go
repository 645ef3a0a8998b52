package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/types/known/structpb"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const (
	// shownValues is how many of a column's first values are printed.
	shownValues = 3
	// shownValueLength is how many characters of each are printed.
	shownValueLength = 30
)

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
