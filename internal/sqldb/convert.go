package sqldb

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"strings"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// needsConversion reports whether fields of a type may have to be respelled for a table's column.
func needsConversion(from record.Type, to column) bool {
	isText := to.Type == record.String || to.Type == record.Untyped
	if isText && !to.neverEmpty {
		return false
	}
	// Every engine takes the canonical form of a number or a date as it is.
	canonicalFits := to.Type.IsNumeric() || to.Type == record.Date
	return from != to.Type || !canonicalFits
}

// convertColumn applies convertCell to the cells at one position in a batch's rows.
func convertColumn(b *record.Batch, position int, from record.Type, to column) error {
	for row := range b.Len() {
		given := b.Cell(row, position)
		converted, expected := convertCell(b, given, from, to.Type)
		if expected != "" {
			line := b.Lines[row]
			refusal := fault.New(fault.BackendRefused, "line %d, column %s: %s is not %s, so nothing was stored",
				line, record.Quote(to.Name), record.Quote(string(b.Bytes(given))), expected)
			return refusal.With("line", fmt.Sprint(line)).With("column", to.Name)
		}
		b.Row(row)[position] = converted
	}
	return nil
}

// convertCell spells a field as every engine takes it for a column that is not text, and
// appends any new text to the batch. Most bad values are left for the database to refuse. It
// refuses those that cannot be decoded, or that some engines would silently round, and
// then says what was expected, such as "an integer".
func convertCell(b *record.Batch, cell record.Cell, from, to record.Type) (_ record.Cell, expected string) {
	value := bytes.TrimSpace(b.Bytes(cell))
	if cell.IsNull() || len(value) == 0 && !keepsEmpty(from, to) {
		return record.Null, ""
	}
	start := len(b.Data)
	switch to {
	case record.Integer, record.Boolean:
		switch text := string(value); {
		case strings.EqualFold(text, "true"):
			return b.AddString("1"), ""
		case strings.EqualFold(text, "false"):
			return b.AddString("0"), ""
		case to == record.Integer && !looksWhole(text):
			return cell, "an integer"
		}
		return cell, ""
	case record.Binary:
		var err error
		b.Data, err = base64.StdEncoding.AppendDecode(b.Data, value)
		if err != nil {
			return cell, "base64"
		}
		return b.Since(start), ""
	case record.Datetime:
		// Sessions are in UTC, and not every column keeps a zone.
		const withDate = true
		moment, ok := textform.ParseISO(value, withDate)
		if !ok {
			return cell, ""
		}
		b.Data = moment.Time().AppendFormat(b.Data, time.DateTime+".999999999")
		return b.Since(start), ""
	default:
		return cell, ""
	}
}

// keepsEmpty reports whether an empty field stands for zero bytes, and not for null.
func keepsEmpty(from, to record.Type) bool {
	return to == record.Binary && (from == record.Binary || from == record.String)
}

// looksWhole reports whether text has only digits, apart from a sign and a fraction of zeros.
func looksWhole(text string) bool {
	text = strings.TrimRight(text, "0")
	text = strings.TrimRight(text, ".")
	text = strings.TrimLeft(text, "+-")
	return strings.Trim(text, "0123456789") == ""
}
