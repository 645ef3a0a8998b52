package main

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"
	"unicode/utf8"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const (
	// shownRejections is how many rejections a summary spells out.
	shownRejections = 5
	// shownRowLength is how many characters of a rejected row are shown.
	shownRowLength = 400
)

// printSummary prints what a call guessed, repaired or rejected. If there was nothing of
// the kind, it prints nothing.
func printSummary(w io.Writer, summary *pb.Summary) {
	printWarnings(w, summary.GetWarnings())
	if summary.GetRejectedCount() == 0 {
		return
	}
	fmt.Fprintf(w, "warning: %s rejected\n", plural(summary.GetRejectedCount(), "row"))
	first := summary.GetFirstRejections()
	first = first[:min(len(first), shownRejections)]
	printRejections(w, "  ", first)
	if unshown := countFaults(summary) - int64(len(first)); unshown > 0 {
		fmt.Fprintf(w, "  and %s; --rejects FILE holds them all\n", plural(unshown, "more fault"))
	}
}

// countFaults returns the number of a call's rejections. One rejected row may have several.
func countFaults(summary *pb.Summary) int64 {
	var total int64
	for _, count := range summary.GetRejectionCounts() {
		total += count
	}
	return total
}

func printWarnings(w io.Writer, warnings []*pb.Warning) {
	for _, warning := range warnings {
		fmt.Fprintf(w, "warning: %s\n", describeWarning(warning))
	}
}

func describeWarning(warning *pb.Warning) string {
	text := warning.GetMessage()
	if warning.GetLine() > 0 {
		text = fmt.Sprintf("line %d: %s", warning.GetLine(), text)
	}
	return fmt.Sprintf("%s (%s, %s)", text, warning.GetCode(), plural(warning.GetCount(), "time"))
}

func printRejections(w io.Writer, prefix string, rejections []*pb.Rejection) {
	for _, rejection := range rejections {
		fmt.Fprintln(w, prefix+describeRejection(rejection))
	}
}

// describeRejection returns one line, such as: line 4, column "age": MESSAGE.
func describeRejection(rejection *pb.Rejection) string {
	place := fmt.Sprintf("line %d", rejection.GetLine())
	if column := rejection.GetColumn(); column != "" {
		place += fmt.Sprintf(", column %q", column)
	}
	if rule := rejection.GetRule(); rule != "" {
		place += fmt.Sprintf(", rule %q", rule)
	}
	return place + ": " + quoteControls(rejection.GetMessage())
}

// describeRow shows a rejected row on one line, with no control characters.
func describeRow(rejection *pb.Rejection) string {
	var fields []string
	for _, field := range nullableFields(rejection) {
		if field == nil {
			fields = append(fields, "null")
		} else {
			fields = append(fields, strconv.Quote(*field))
		}
	}
	row := strings.Join(fields, ", ")
	if rejection.GetTruncated() || utf8.RuneCountInString(row) > shownRowLength {
		return fmt.Sprintf("%.*s...", shownRowLength, row)
	}
	return row
}

// nullableFields returns a rejected row with nil for each null.
func nullableFields(rejection *pb.Rejection) []*string {
	values := rejection.GetFields()
	fields := make([]*string, len(values))
	for i := range values {
		if _, null := slices.BinarySearch(rejection.GetNulls(), int32(i)); !null {
			fields[i] = &values[i]
		}
	}
	return fields
}

// quoteControls puts text in quotes, with escapes, if it has a control character, which
// could move the cursor or send the terminal a command.
func quoteControls(text string) string {
	if strings.ContainsFunc(text, unicode.IsControl) {
		return strconv.Quote(text)
	}
	return text
}

// newTabWriter returns a writer that aligns cells that are separated by tabs. The caller flushes it.
func newTabWriter(w io.Writer) *tabwriter.Writer {
	return tabwriter.NewWriter(w, 0, 0, len(columnGap), ' ', 0)
}

// plural returns "1 row" or "2 rows".
func plural(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// printJSON prints a result as protobuf JSON. Zeros and empty lists are
// spelled out, so that a script finds every key.
func printJSON(w io.Writer, result proto.Message) error {
	text, err := protojson.MarshalOptions{Multiline: true, EmitDefaultValues: true}.Marshal(result)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s\n", text)
	return err
}
