package rules

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/schema"
	"github.com/rowstream/rowstream/internal/spill/keyset"
)

// maxKeyRepeats bounds how often a key may name one field, as its value is copied each time.
const maxKeyRepeats = 4

// newKeyChecker returns a checker for a schema's keys, and reads the other datasets that they
// refer to. The keys give their columns as positions in schemaHeader. They are checked on the
// columns of the same names in output, since a later schema may have moved those.
func newKeyChecker(
	ctx context.Context, keys schema.Keys, schemaHeader, output record.Header, env Env,
) (*keyChecker, error) {
	builder := keyBuilder{schemaHeader: schemaHeader, output: output}
	c := &keyChecker{accepted: keyset.New(env.Budget)}
	for _, unique := range keys.Unique {
		k := builder.newKey(unique.Columns, unique.Code, unique.Rule)
		k.complaint = "is already in another record"
		c.unique = append(c.unique, k)
	}
	for _, foreign := range keys.Foreign {
		c.references = append(c.references, builder.newReference(ctx, foreign, env))
	}
	if builder.err != nil {
		c.close()
		return nil, builder.err
	}
	return c, nil
}

// A keyBuilder makes one schema's keys. It goes on after an error, so that all the missing
// columns are reported together. The keys must not be used if err is set.
type keyBuilder struct {
	schemaHeader, output record.Header
	nextTag              uint32
	err                  error
}

// newKey returns the key of the fields at some positions in the schema, without its complaint.
func (kb *keyBuilder) newKey(positions []int, code, rule string) key {
	kb.err = cmp.Or(kb.err, checkRepeats(positions, rule))
	var names []string
	for _, position := range positions {
		names = append(names, kb.schemaHeader.Columns[position].Name)
	}
	k := key{tag: kb.nextTag, columns: kb.locate(names), name: strings.Join(names, ", "), code: code, rule: rule}
	kb.nextTag++
	for _, column := range k.columns {
		k.types = append(k.types, kb.output.Columns[column].Type)
	}
	return k
}

func (kb *keyBuilder) newReference(ctx context.Context, foreign schema.ForeignKey, env Env) reference {
	r := reference{key: kb.newKey(foreign.Columns, "foreign_key", "foreignKeys")}
	r.complaint = "is not in " + strings.Join(foreign.Fields, ", ") + " of any record"
	if foreign.Dataset == "" || foreign.Dataset == env.Destination {
		r.parents = kb.locate(foreign.Fields)
		kb.err = cmp.Or(kb.err, checkRepeats(r.parents, r.rule))
		return r
	}
	r.complaint += " of dataset " + record.Quote(foreign.Dataset)
	r.foreign = keyset.New(env.Budget)
	if kb.err == nil {
		kb.err = r.load(ctx, foreign, env)
	}
	return r
}

// locate returns the output's column for each name. Column 0 stands in for one that is missing.
func (kb *keyBuilder) locate(names []string) (columns []int) {
	for _, name := range names {
		column, err := kb.output.Find(name)
		kb.err = errors.Join(kb.err, err)
		columns = append(columns, max(column, 0))
	}
	return columns
}

func checkRepeats(columns []int, rule string) error {
	counts := map[int]int{}
	for _, column := range columns {
		counts[column]++
		if counts[column] > maxKeyRepeats {
			return fault.New(fault.InvalidSchema,
				"%q has a key that names one field more than %d times", rule, maxKeyRepeats)
		}
	}
	return nil
}

// load fills r.foreign from the dataset that the foreign key refers to.
func (r *reference) load(ctx context.Context, foreign schema.ForeignKey, env Env) error {
	source, err := env.OpenDataset(ctx, foreign.Dataset)
	if err != nil {
		return err
	}
	defer source.Close()
	columns := make([]int, len(foreign.Fields))
	for i, name := range foreign.Fields {
		if columns[i], err = source.Header().Find(name); err != nil {
			return fault.New(fault.InvalidSchema, "dataset %s: %s", record.Quote(foreign.Dataset), err.Error())
		}
	}
	if err := checkRepeats(columns, r.rule); err != nil {
		return err
	}
	var encoded []byte
	_, err = record.Each(ctx, source, func(b *record.Batch) error {
		for row := range b.Len() {
			var ok bool
			encoded, ok = r.encode(encoded, b, row, columns)
			if !ok {
				continue
			}
			if err := r.foreign.Add(keyset.Shared(encoded)); err != nil {
				return err
			}
		}
		return nil
	})
	return err
}
