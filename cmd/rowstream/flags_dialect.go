package main

import (
	"errors"
	"strconv"

	"github.com/spf13/pflag"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

var syntaxes = map[string]pb.Syntax{
	"csv":  pb.Syntax_SYNTAX_CSV,
	"json": pb.Syntax_SYNTAX_JSON,
}

// dialectFlags say how a text source is written.
type dialectFlags struct {
	given pb.Dialect
}

func (d *dialectFlags) register(flags *pflag.FlagSet) {
	flags.Func("delimiter", "`C` separates fields; \\t or tab for a tab", d.setDelimiter)
	optionalTextFlag(flags, &d.given.Quote, "quote", "`C` encloses fields; '' if nothing does")
	optionalTextFlag(flags, &d.given.Escape, "escape",
		"`C` makes a quote literal inside quotes; '' if quotes are doubled")
	flags.StringVar(&d.given.Encoding, "encoding", "", "the text's encoding, by its IANA or WHATWG `NAME`")
	switchFlag(flags, &d.given.SkipSpaces, "skip-spaces", "drop the spaces after each delimiter")
	choiceFlag(flags, &d.given.Syntax, "syntax", syntaxes, "what the file is: `csv|json`")
	flags.Func("header", "the record that names the columns, from 0: `auto|none|N`", d.setHeader)
	flags.Func("footer", "leave out the totals and notes that are found, or the last N records: `auto|N`", d.setFooter)
	flags.Func("columns", "your own column names, as a CSV row: `A,B,C`", func(text string) (err error) {
		d.given.Columns, err = parseNames(text)
		return err
	})
	optionalTextFlag(flags, &d.given.PadValue, "pad", "fill short records with `TEXT` instead of null")
	flags.Func("null-value", "an unquoted `TEXT`, which may be '', stands for null (repeatable)", d.addNullValue)
	flags.BoolVar(&d.given.KeepBlankLines, "keep-blank-lines", false, "deliver blank lines as records")
	flags.BoolVar(&d.given.KeepBom, "keep-bom", false, "leave a byte-order mark in the first field")
	flags.BoolVar(&d.given.Strict, "strict", false,
		"detect and forgive nothing: UTF-8, RFC 4180 quoting, equal widths, distinct names")
}

func (d *dialectFlags) setDelimiter(text string) error {
	if text == "" {
		return errors.New("want at least one character")
	}
	d.given.Delimiter = unescapeTab(text)
	return nil
}

// unescapeTab turns \t and the word tab into a tab, which is hard to type in a shell.
func unescapeTab(text string) string {
	if text == `\t` || text == "tab" {
		return "\t"
	}
	return text
}

func (d *dialectFlags) setHeader(text string) error {
	switch text {
	case "auto":
		d.given.Header = nil
	case "none":
		d.given.Header = &pb.Dialect_NoHeader{NoHeader: true}
	default:
		n, err := strconv.ParseInt(text, 10, 32)
		if err != nil || n < 0 {
			return errors.New("want auto, none or a record's number, from 0")
		}
		d.given.Header = &pb.Dialect_HeaderRecord{HeaderRecord: int32(n)}
	}
	return nil
}

func (d *dialectFlags) setFooter(text string) error {
	if text == "auto" {
		d.given.Footer = &pb.Dialect_DetectFooter{DetectFooter: true}
		return nil
	}
	n, err := strconv.ParseInt(text, 10, 32)
	if err != nil || n < 0 {
		return errors.New("want auto or a number of records")
	}
	d.given.Footer = &pb.Dialect_FooterRecords{FooterRecords: int32(n)}
	return nil
}

func (d *dialectFlags) addNullValue(text string) error {
	d.given.NullValues = append(d.given.NullValues, text)
	return nil
}

// message returns the dialect, or nil if the flags leave all of it to the server.
func (d *dialectFlags) message() *pb.Dialect {
	if proto.Equal(&d.given, &pb.Dialect{}) {
		return nil
	}
	return &d.given
}
