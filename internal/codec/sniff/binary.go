package sniff

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/codec/charset"
	"github.com/rowstream/rowstream/internal/fault"
)

const saveAsCSV = "; save it as CSV"

// signatures tells the files that are mistaken for CSV by the bytes at an offset from their start.
var signatures = []struct {
	offset      int
	magic, what string
}{
	{0, "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "an Excel 97-2003 workbook (xls) or another Office file" + saveAsCSV},
	{0, "%PDF-", "a PDF document"},
	{0, "PAR1\x15", "a Parquet file"},
	{0, "ARROW1\x00", "an Arrow file"},
	{0, "Obj\x01", "an Avro file"},
	{0, "SQLite format 3\x00", "a SQLite database"},
	{0, "\x89PNG", "a PNG image"},
	{0, "\xff\xd8\xff", "a JPEG image"},
	{0, "GIF89a", "a GIF image"},
	{0, "\x7fELF", "a program"},
	{0, `{\rtf`, "an RTF document"},
	{0, gzipMagic, "gzip data, compressed twice"},
	{0, "\xfd7zXZ\x00", "xz data; use gzip or zstd"},
	{4, "1AY&SY", "bzip2 data; use gzip or zstd"},
	{0, "7z\xbc\xaf\x27\x1c", "a 7z archive; unpack it"},
	{0, "Rar!\x1a\x07", "a RAR archive; unpack it"},
	{257, "ustar\x00", "a tar archive; unpack it"},
	{257, "ustar  \x00", "a tar archive; unpack it"},
}

func refuse(what string) error {
	return fault.New(fault.MalformedInput, "the input is not CSV: it looks like %s", what)
}

// checkSignature refuses a file that announces another format.
func checkSignature(head []byte) error {
	// These begin a zip archive's first entry, and an empty archive.
	if bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06")) {
		return refuse(describeZip(head))
	}
	for _, s := range signatures {
		if bytes.HasPrefix(head[min(s.offset, len(head)):], []byte(s.magic)) {
			return refuse(s.what)
		}
	}
	start := bytes.ToLower(bytes.TrimLeft(head, " \t\r\n"+charset.UTF8.BOM))
	for _, tag := range []string{"<!doctype html", "<html", "<table", "<?xml"} {
		if bytes.HasPrefix(start, []byte(tag)) {
			return refuse("an HTML or XML document")
		}
	}
	return nil
}

// describeZip says what a zip archive holds, going by the names of its first entries.
func describeZip(head []byte) string {
	for _, part := range []string{"[Content_Types].xml", "xl/", "docProps/", "_rels/"} {
		if bytes.Contains(head, []byte(part)) {
			return "an Excel workbook (xlsx) or another zip-based Office file" + saveAsCSV
		}
	}
	if bytes.Contains(head, []byte("opendocument")) {
		return "an OpenDocument spreadsheet (ods)" + saveAsCSV
	}
	return "a zip archive; unpack it"
}

// textControls holds the control bytes that text may have: white space, Ctrl-Z, escape, and
// ASCII's four separators.
const textControls = "\t\n\v\f\r\x1a\x1b\x1c\x1d\x1e\x1f"

// checkControls refuses content with more control bytes than text has. One or two kinds may
// be common, since they may be a delimiter.
func checkControls(head []byte) error {
	var seen [' ']bool
	var count, kinds int
	for _, c := range head {
		if c >= ' ' || strings.IndexByte(textControls, c) >= 0 {
			continue
		}
		count++
		if !seen[c] {
			seen[c] = true
			kinds++
		}
	}
	manyKinds := kinds >= 5 && count*30 > len(head)
	mostlyControls := count >= 16 && count*2 > len(head)
	if manyKinds || mostlyControls {
		return refuse("binary data")
	}
	return nil
}

// wideCharset recognises UTF-16 and UTF-32 without a byte-order mark, by the zero bytes of
// their ASCII characters. It takes the encoding that gives the most of those, provided that
// there are at least two and that they make up a fifth of head.
func wideCharset(head []byte) (charset.Charset, bool) {
	if bytes.IndexByte(head, 0) < 0 {
		return charset.Charset{}, false
	}
	var best charset.Charset
	most := 0
	for _, c := range []charset.Charset{charset.UTF32LE, charset.UTF32BE, charset.UTF16LE, charset.UTF16BE} {
		text, _ := c.NewDecoder()(nil, head, false)
		ascii := countASCII(text)
		if ascii > max(most, 1) && ascii*c.Unit()*5 >= len(head) {
			best = c
			most = ascii
		}
	}
	return best, most > 0
}

// countASCII counts the ASCII characters of decoded text. It returns 0 if some bytes did
// not decode, or gave a control character below tab.
func countASCII(text []byte) int {
	count := 0
	for _, b := range text {
		if b == charset.Undecodable || b < '\t' {
			return 0
		}
		if b < utf8.RuneSelf {
			count++
		}
	}
	return count
}
