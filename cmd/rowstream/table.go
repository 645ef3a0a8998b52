package main

import (
	"bufio"
	"errors"
	"io"
	"strconv"
	"strings"
	"unicode"

	"github.com/rivo/uniseg"

	"github.com/rowstream/rowstream/client"
)

const (
	// tableSample is how many records set the widths of a table's columns.
	tableSample = 200
	// widestColumn is the most that a column is padded to. No value is cut.
	widestColumn = 60
)

// writeTable lays records out for a person to read.
func writeTable(w io.Writer, rows *client.Rows) error {
	defer rows.Close()
	out, columns := bufio.NewWriter(w), rows.Header().GetColumns()
	widths, names, rules := make([]int, len(columns)), make([]string, len(columns)), make([]string, len(columns))
	for i, c := range columns {
		names[i] = visible(c.GetName())
	}
	var err error
	writeLine := func(cells []string) {
		var line strings.Builder
		for i, cell := range cells {
			padding := strings.Repeat(" ", max(widths[i]-uniseg.StringWidth(cell), 0))
			if kind := columns[i].GetType(); kind == "integer" || kind == "number" {
				cell, padding = padding+cell, ""
			}
			line.WriteString(cell + padding + "  ")
		}
		_, err = out.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	}
	held := [][]string{names, rules}
	release := func() {
		for _, cells := range held {
			for i, cell := range cells {
				widths[i] = max(widths[i], min(uniseg.StringWidth(cell), widestColumn))
			}
		}
		for i := range rules {
			rules[i] = strings.Repeat("-", widths[i])
		}
		for ; len(held) > 0 && len(columns) > 0; held = held[1:] {
			writeLine(held[0])
		}
		held = nil
	}
	for rec, readErr := range rows.All() {
		if readErr != nil || err != nil {
			release()
			return errors.Join(readErr, out.Flush())
		}
		for i, field := range rec.Fields {
			if rec.Fields[i] = visible(field); rec.IsNull(i) {
				rec.Fields[i] = "NULL"
			}
		}
		if held == nil {
			writeLine(rec.Fields)
		} else if held = append(held, rec.Fields); len(held) == tableSample {
			release()
		}
	}
	release()
	return out.Flush()
}

// visible quotes text that would move the cursor or command the terminal.
func visible(text string) string {
	if strings.ContainsFunc(text, unicode.IsControl) {
		return strconv.Quote(text)
	}
	return text
}
