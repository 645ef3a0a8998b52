// Package footer finds what stands below a table: totals, notes and later tables.
//
// A [Finder] is shown the records in order, and judges each against the body of the table above
// it. Records that do not belong there form a run, which an ordinary record ends. The run that is
// open when the file ends is the footer. A later table's run stays open unless the first table comes back.
//
// A [Cutter] takes the footer out of a file's text before the reader parses that, so the
// reader never meets the footer's faults.
//
// No verdict depends on how the records were cut into batches.
package footer
