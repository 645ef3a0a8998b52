package main

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"google.golang.org/grpc"
)

// report writes the results as a Markdown table.
func report(w io.Writer, results []result, rounds int) error {
	headings := []string{"Input", "Rows", "Job", "Who", "Median s", "Range s", "Ratio", "Peak RSS"}
	lines := []string{
		fmt.Sprintf("%s, grpc-go %s, %s/%s, %d cores; timed calls for each figure: %d.\n",
			runtime.Version(), grpc.Version, runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), rounds),
		tableRow(headings...),
		tableRow(slices.Repeat([]string{"---"}, len(headings))...),
	}
	for _, r := range results {
		baseline := median(r.measurements[0].times).Seconds()
		for _, s := range r.measurements {
			seconds := median(s.times).Seconds()
			lines = append(lines, tableRow(r.input, fmt.Sprint(r.rows), r.job, s.implementation,
				fmt.Sprintf("%#.3g", seconds),
				fmt.Sprintf("%#.3g-%#.3g", slices.Min(s.times).Seconds(), slices.Max(s.times).Seconds()),
				fmt.Sprintf("%.2f", seconds/baseline),
				mebibytes(s.peakRSS)))
		}
	}
	table := tabwriter.NewWriter(w, 0, 0, 1, ' ', 0)
	if _, err := fmt.Fprintln(table, strings.Join(lines, "\n")); err != nil {
		return err
	}
	return table.Flush()
}

func tableRow(cells ...string) string {
	return "| " + strings.Join(cells, "\t| ") + "\t|"
}

func median(times []time.Duration) time.Duration {
	sorted := slices.Sorted(slices.Values(times))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func mebibytes(n int64) string {
	if n == 0 {
		return "unknown"
	}
	return fmt.Sprintf("%.0f MiB", float64(n)/(1<<20))
}
