package client

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"iter"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// Decode is [Rows.All] with each record as a struct.
//
// An exported field takes the column that its `csv:"name"` tag names, which must
// exist, or else the column of its own name, if there is one. The tag "-" leaves
// it out. It may be a string, a bool, an integer, a float, a [time.Time] (from an
// ISO date, or date and time), a [Value], an [encoding.TextUnmarshaler], or a
// pointer to one. Null leaves a field zero, as does "" in any but a string.
func Decode[T any](rows *Rows) iter.Seq2[T, error] {
	bindings, err := bind(reflect.TypeFor[T](), rows)
	return reshape(rows, err, func(rec Record) (value T, _ error) {
		fields := reflect.ValueOf(&value).Elem()
		for _, b := range bindings {
			if err := b.set(fields.FieldByIndex(b.field), rec.Value(b.column)); err != nil {
				return value, fmt.Errorf("record %d, column %q: %w", rec.Offset, rows.Header().GetColumns()[b.column].GetName(), err)
			}
		}
		return value, nil
	})
}

type setter func(field reflect.Value, v Value) error

// A binding fills one field from one column.
type binding struct {
	field  []int
	column int
	set    setter
}

func bind(t reflect.Type, rows *Rows) (bindings []binding, _ error) {
	if t.Kind() != reflect.Struct {
		return nil, fmt.Errorf("cannot decode into %v, which is not a struct", t)
	}
	for field := range t.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("csv"), ",")
		set := setterFor(field.Type)
		if field.Anonymous && name == "" && set == nil {
			inner, err := bind(field.Type, rows)
			if err != nil {
				return nil, err
			}
			for _, b := range inner {
				bindings = append(bindings, binding{append([]int{field.Index[0]}, b.field...), b.column, b.set})
			}
			continue
		}
		column, err := rows.Index(cmp.Or(name, field.Name))
		switch {
		case !field.IsExported() || name == "-" || err != nil && name == "":
		case err != nil:
			return nil, fmt.Errorf("field %s: %w", field.Name, err)
		case set == nil:
			return nil, fmt.Errorf("field %s: cannot decode into %v", field.Name, field.Type)
		default:
			bindings = append(bindings, binding{field.Index, column, set})
		}
	}
	return bindings, nil
}

// setterFor returns nil for a type that cannot be decoded into.
func setterFor(t reflect.Type) setter {
	if t == reflect.TypeFor[Value]() {
		return func(field reflect.Value, v Value) error { field.Set(reflect.ValueOf(v)); return nil }
	}
	target := t
	if t.Kind() == reflect.Pointer {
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
		if t != target {
			field.Set(reflect.New(target))
			field = field.Elem()
		}
		return parse(field, v.Text)
	}
}

func parserFor(t reflect.Type) func(field reflect.Value, text string) error {
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[time.Time]():
		return setTime
	case reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return func(field reflect.Value, text string) error {
			target, _ := reflect.TypeAssert[encoding.TextUnmarshaler](field.Addr())
			return target.UnmarshalText([]byte(text))
		}
	case t.Kind() == reflect.String:
		return func(field reflect.Value, text string) error { field.SetString(text); return nil }
	case t.Kind() == reflect.Bool:
		return parsed(strconv.ParseBool, reflect.Value.SetBool)
	case zero.CanInt():
		return parsed(func(text string) (int64, error) { return strconv.ParseInt(text, 10, t.Bits()) }, reflect.Value.SetInt)
	case zero.CanUint():
		return parsed(func(text string) (uint64, error) { return strconv.ParseUint(text, 10, t.Bits()) }, reflect.Value.SetUint)
	case zero.CanFloat():
		return parsed(func(text string) (float64, error) { return strconv.ParseFloat(text, t.Bits()) }, reflect.Value.SetFloat)
	}
	return nil
}

func parsed[V any](parse func(string) (V, error), set func(reflect.Value, V)) func(reflect.Value, string) error {
	return func(field reflect.Value, text string) error {
		value, err := parse(text)
		set(field, value)
		return err
	}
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
