package main

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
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

// printSummary tells of whatever a call guessed, repaired or left out. It
// prints nothing about a clean one.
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

func describeRejection(rejection *pb.Rejection) string {
	place := fmt.Sprintf("line %d", rejection.GetLine())
	if column := rejection.GetColumn(); column != "" {
		place += fmt.Sprintf(", column %q", column)
	}
	if rule := rejection.GetRule(); rule != "" {
		place += fmt.Sprintf(", rule %q", rule)
	}
	return place + ": " + visible(rejection.GetMessage())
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
