// Package schema enforces a Frictionless Table Schema on batches of records.
//
// Parse refuses whatever seems to be a rule that it would not enforce. Bind matches the
// fields to a source's columns, and the resulting Checker types and tests each batch.
//
// A value that passes is left in its type's canonical form, which [record.Type] describes.
// The package may assume that a source's typed columns are in that form already. It only
// lists a schema's keys: the caller enforces them, since they span batches.
package schema

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/jsoncheck"
	"github.com/rowstream/rowstream/internal/rules/meter"
)

// A Schema is a parsed Table Schema. It and its checkers are for one goroutine.
type Schema struct {
	// label stands for the schema in messages.
	label string
	// compact is the schema's JSON without the spaces between tokens.
	compact string
	fields  []field
	match   matchMode
	keys    Keys
	shared  shared
}

// shared is what all the fields of a schema use.
type shared struct {
	plan   *meter.Plan
	json   *jsoncheck.Checker
	review review
}

// Parse reads a schema's JSON. The label, such as "the schema", stands for it
// in messages. What it compiles is counted in the plan.
func Parse(label, text string, plan *meter.Plan) (*Schema, error) {
	var compact bytes.Buffer
	if err := json.Compact(&compact, []byte(strings.TrimPrefix(text, "\uFEFF"))); err != nil {
		return nil, fault.New(fault.InvalidSchema, "%s is not JSON: %w", label, err)
	}
	s := &Schema{label: label, compact: compact.String()}
	s.shared = shared{plan: plan, json: jsoncheck.NewChecker(plan.Meter)}
	err := s.parse(compact.Bytes())
	if meter.IsRefusal(err) {
		return nil, fmt.Errorf("%s: %w", label, err)
	}
	faults := &s.shared.review.faults
	if err != nil {
		faults.add(err.Error(), "")
	}
	if len(faults.listed) > 0 {
		return nil, fault.New(fault.InvalidSchema, "%s: %s", label, faults.join(finding.asFault, "; "))
	}
	return s, nil
}

// NoteIgnored adds a property from around the schema, such as a resource's "dialect", to those that Warn lists.
func (s *Schema) NoteIgnored(property, place string) {
	s.shared.review.unknown.add(record.Quote(property), place)
}

// Silence makes Warn do nothing. It is for a schema whose author has been warned before.
func (s *Schema) Silence() { s.shared.review.unknown = findings{} }

// Warn reports the properties that have no effect, in one warning, if there are any.
func (s *Schema) Warn(report *record.Report) {
	unknown := &s.shared.review.unknown
	if len(unknown.listed) > 0 {
		report.Warn("unknown_property", 0, "%s has properties that are not applied: %s",
			s.label, unknown.join(finding.asItem, ", "))
	}
}

// JSON returns the schema as it was given, without the spaces between tokens.
func (s *Schema) JSON() string { return s.compact }

// Keys returns what must be unique, and what must refer to a record.
func (s *Schema) Keys() Keys { return s.keys }

// Equal reports whether two schemas differ at most in the order of properties.
func (s *Schema) Equal(other *Schema) bool {
	var trees [2]map[string]any
	for i, text := range []string{s.compact, other.compact} {
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		if decoder.Decode(&trees[i]) != nil {
			return false
		}
	}
	return reflect.DeepEqual(trees[0], trees[1])
}

// parse returns the fault that stops it, if any. It leaves the others in the review.
func (s *Schema) parse(raw json.RawMessage) error {
	o, err := parseObject(raw)
	if err != nil {
		return err
	}
	review := &s.shared.review
	review.object(o, schemaProperties, "")
	s.reviewForeignKeys(o["foreignKeys"])
	// The standard's text makes "fieldsMatch" a string, and its JSON Schema an array.
	var modes []json.RawMessage
	if json.Unmarshal(o["fieldsMatch"], &modes) == nil && len(modes) == 1 {
		o["fieldsMatch"] = modes[0]
	}
	if s.match, err = parseMatchMode(o); err != nil {
		review.faults.add(err.Error(), "")
	}
	missing, err := parseMissingValues(o, newTextSet(""))
	if err != nil {
		review.faults.add(err.Error(), "")
	}
	var fields []json.RawMessage
	if err := decode(o, "fields", "an array", &fields); err != nil {
		return err
	}
	if err := s.parseFields(fields, missing); err != nil {
		return err
	}
	if len(s.fields) < len(fields) {
		return nil // The keys may name the fields that have faults.
	}
	return s.parseKeys(o)
}

// parseFields leaves out the fields that have faults, and notes those in the review.
func (s *Schema) parseFields(fields []json.RawMessage, missing textSet) error {
	if len(fields) == 0 || len(fields) > record.MaxColumns {
		return fmt.Errorf(`"fields" must list from 1 to %d fields`, record.MaxColumns)
	}
	seen := map[string]bool{}
	for i, raw := range fields {
		f := field{shared: &s.shared, place: fmt.Sprintf("fields[%d]", i)}
		err := f.parse(raw, missing)
		if err == nil && seen[f.name] {
			err = errors.New("an earlier field has the same name")
		}
		if meter.IsRefusal(err) {
			return fmt.Errorf("%s: %w", f.place, err)
		}
		if err != nil {
			s.shared.review.faults.add(err.Error(), f.place)
			continue
		}
		seen[f.name] = true
		s.fields = append(s.fields, f)
	}
	return nil
}
