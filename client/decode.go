package client

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"iter"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Decode is [Rows.All] with each record as a struct.
//
// An exported field takes the column that its `csv:"name"` tag names, which
// [Rows.Index] must find. Without a tag it takes the column of its own name in any
// case, if there is one. The tag "-" leaves it out.
//
// A field may be a string, a bool, an integer, a float, a [time.Time] (from an
// ISO date, or date and time), a [Value], an [encoding.TextUnmarshaler], or a
// pointer to one. The fields of an embedded struct count as the outer one's.
// Null leaves a field zero, as does "" in any but a string.
func Decode[T any](rows *Rows) iter.Seq2[T, error] {
	bindings, err := bind(reflect.TypeFor[T](), rows)
	return convertRecords(rows, err, func(rec Record) (value T, _ error) {
		fields := reflect.ValueOf(&value).Elem()
		for _, b := range bindings {
			if err := b.set(fields.FieldByIndex(b.field), rec.Value(b.column)); err != nil {
				column := rows.Header().GetColumns()[b.column].GetName()
				return value, fmt.Errorf("record %d, column %q: %w", rec.Offset, column, err)
			}
		}
		return value, nil
	})
}

// A setter stores a value, which may be null, in a struct's field.
type setter func(field reflect.Value, v Value) error

// A parser stores text in a struct's field, converted to the field's type.
type parser func(field reflect.Value, text string) error

// A binding fills one field from one column.
type binding struct {
	// field is the path to the field, as reflect.Value.FieldByIndex takes it.
	field  []int
	column int
	set    setter
}

// bind matches the fields of a struct to the columns of rows.
func bind(t reflect.Type, rows *Rows) ([]binding, error) {
	if t.Kind() != reflect.Struct {
		return nil, fmt.Errorf("cannot decode into %v, which is not a struct", t)
	}
	var bindings []binding
	for field := range t.Fields() {
		more, err := bindField(field, rows)
		if err != nil {
			return nil, err
		}
		bindings = append(bindings, more...)
	}
	return bindings, nil
}

// bindField returns no binding for a field that is left out, and may return several for
// an embedded struct.
func bindField(field reflect.StructField, rows *Rows) ([]binding, error) {
	tagName, _, _ := strings.Cut(field.Tag.Get("csv"), ",")
	set := setterFor(field.Type)
	if field.Anonymous && tagName == "" && set == nil {
		return bindEmbedded(field, rows)
	}
	if !field.IsExported() || tagName == "-" {
		return nil, nil
	}
	// Only a field with a tag must have a column. One without may be meant to have none, so
	// it takes no column whose name is merely alike.
	if tagName == "" && rows.names().Index(field.Name) < 0 {
		return nil, nil
	}
	column, err := rows.Index(cmp.Or(tagName, field.Name))
	switch {
	case err != nil:
		return nil, fmt.Errorf("field %s: %w", field.Name, err)
	case set == nil:
		return nil, fmt.Errorf("field %s: cannot decode into %v", field.Name, field.Type)
	}
	return []binding{{field: field.Index, column: column, set: set}}, nil
}

func bindEmbedded(field reflect.StructField, rows *Rows) ([]binding, error) {
	bindings, err := bind(field.Type, rows)
	if err != nil {
		return nil, err
	}
	for i := range bindings {
		bindings[i].field = slices.Concat(field.Index, bindings[i].field)
	}
	return bindings, nil
}

// setterFor returns nil for a type that cannot be decoded into.
func setterFor(t reflect.Type) setter {
	if t == reflect.TypeFor[Value]() {
		return func(field reflect.Value, v Value) error {
			field.Set(reflect.ValueOf(v))
			return nil
		}
	}
	target := t
	isPointer := t.Kind() == reflect.Pointer
	if isPointer {
		target = t.Elem()
	}
	parse := parserFor(target)
	if parse == nil {
		return nil
	}
	return func(field reflect.Value, v Value) error {
		if target.Kind() != reflect.String {
			v.Text = strings.TrimSpace(v.Text)
			v.Null = v.Text == ""
		}
		if v.Null {
			return nil
		}
		if isPointer {
			field.Set(reflect.New(target))
			field = field.Elem()
		}
		return parse(field, v.Text)
	}
}

// parserFor returns nil for a type that text cannot be converted to.
func parserFor(t reflect.Type) parser {
	zero := reflect.Zero(t)
	switch {
	case t == reflect.TypeFor[time.Time]():
		return setTime
	case reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return unmarshalText
	case t.Kind() == reflect.String:
		return setString
	case t.Kind() == reflect.Bool:
		return newParser(strconv.ParseBool, reflect.Value.SetBool)
	case zero.CanInt():
		parse := func(text string) (int64, error) { return strconv.ParseInt(text, 10, t.Bits()) }
		return newParser(parse, reflect.Value.SetInt)
	case zero.CanUint():
		parse := func(text string) (uint64, error) { return strconv.ParseUint(text, 10, t.Bits()) }
		return newParser(parse, reflect.Value.SetUint)
	case zero.CanFloat():
		parse := func(text string) (float64, error) { return strconv.ParseFloat(text, t.Bits()) }
		return newParser(parse, reflect.Value.SetFloat)
	}
	return nil
}

func newParser[V any](parse func(string) (V, error), set func(reflect.Value, V)) parser {
	return func(field reflect.Value, text string) error {
		value, err := parse(text)
		set(field, value)
		return err
	}
}

func unmarshalText(field reflect.Value, text string) error {
	target, _ := reflect.TypeAssert[encoding.TextUnmarshaler](field.Addr())
	return target.UnmarshalText([]byte(text))
}

func setString(field reflect.Value, text string) error {
	field.SetString(text)
	return nil
}

func setTime(field reflect.Value, text string) error {
	for _, layout := range []string{time.DateOnly, time.RFC3339, "2006-01-02T15:04:05", time.DateTime} {
		if t, err := time.Parse(layout, text); err == nil {
			field.Set(reflect.ValueOf(t))
			return nil
		}
	}
	return errors.New(strconv.Quote(text) + " is not an ISO date or time")
}
