package rules

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/schema"
	"github.com/rowstream/rowstream/internal/spill/keyset"
	"github.com/rowstream/rowstream/internal/value/order"
)

// A key is some columns of the rules' output whose values must be unique, or must refer to a record.
type key struct {
	// tag is the key's position among the schema's keys. It keeps equal values of two keys apart.
	tag     uint32
	columns []int
	types   []record.Type
	// name lists the columns' names, such as "country, city".
	name string
	// code and rule are those of the key's rejections.
	code, rule string
	// complaint completes a sentence about values that fail, such as "is already in another record".
	complaint string
}

// encode writes over dst the bytes from which a row's key is fingerprinted. It reports false if
// one of the columns is null. Datasets store the fingerprints, so the encoding must not change.
func (k *key) encode(dst []byte, b *record.Batch, row int, columns []int) ([]byte, bool) {
	dst = binary.BigEndian.AppendUint32(dst[:0], k.tag)
	for i, column := range columns {
		c := b.Cell(row, column)
		if c.IsNull() {
			return dst, false
		}
		dst = order.AppendIdentity(dst, b, c, k.types[i])
	}
	return dst, true
}

func (k *key) fault(b *record.Batch, row int) schema.Fault {
	f := schema.Fault{Row: row, Value: record.Null, Code: k.code, Rule: k.rule}
	var values []string
	for _, column := range k.columns {
		values = append(values, record.QuoteBytes(b.Bytes(b.Cell(row, column))))
	}
	if len(k.columns) == 1 {
		f.Column = k.name
		f.Value = b.Cell(row, k.columns[0])
		f.Message = values[0] + " " + k.complaint
	} else {
		f.Message = fmt.Sprintf("(%s) = (%s) %s", k.name, strings.Join(values, ", "), k.complaint)
	}
	return f
}

// A reference is a foreign key. Exactly one of parents and foreign is set.
type reference struct {
	key
	// parents holds the columns that are referred to, if they are in the same table.
	parents []int
	// foreign holds the values that are referred to, if they are in another dataset.
	foreign *keyset.Set
}

func (r *reference) isSelfReference() bool { return r.foreign == nil }

// A keyChecker enforces one schema's keys. Only a row without any fault may claim a unique
// value, so keys are checked after all the other rules.
type keyChecker struct {
	unique     []key
	references []reference
	// stored holds the keys of the records that the destination already has. It may be nil.
	stored StoredKeys
	// accepted holds the keys of the rows that have passed so far in this pass.
	accepted *keyset.Set
	// previousPass holds what accepted held at the end of the previous pass over the records.
	// Self-references are looked up there, so that they find later rows too. It is nil in the
	// first pass, in which every self-reference passes.
	previousPass *keyset.Set
	// seenParents counts the values that self-references may refer to, in the rows so far in this
	// pass that may be the first to provide one. It is nil except in countingPass and shortcutPass.
	seenParents *keyCounter
	// allParents holds those counts for all the rows. It is nil except in shortcutPass.
	allParents *keyCounter

	// encoded is the buffer for key.encode.
	encoded []byte
	// encodedWithFloats is the buffer for key.encodeWithFloats.
	encodedWithFloats []byte
	// uniqueFingerprints holds the unique keys of the row that was checked last.
	uniqueFingerprints []keyset.Fingerprint
}

func (c *keyChecker) refersToItself() bool {
	return slices.ContainsFunc(c.references, func(r reference) bool { return r.isSelfReference() })
}

// has looks in a set and among the stored keys.
func (c *keyChecker) has(set *keyset.Set, p keyset.Fingerprint) (bool, error) {
	found, err := set.Has(p)
	if found || err != nil || c.stored == nil {
		return found, err
	}
	return c.stored.Has(p)
}

// check appends a row's faults, and keeps its unique keys for accept.
func (c *keyChecker) check(b *record.Batch, row int, faults []schema.Fault) ([]schema.Fault, error) {
	c.uniqueFingerprints = c.uniqueFingerprints[:0]
	for i := range c.unique {
		k := &c.unique[i]
		if !c.encode(k, b, row, k.columns) {
			continue
		}
		p := keyset.Unique(c.encoded)
		c.uniqueFingerprints = append(c.uniqueFingerprints, p)
		repeated, err := c.has(c.accepted, p)
		if !repeated && err == nil {
			repeated, err = c.hasStoredWithFloats(k, b, row, keyset.Unique)
		}
		if err != nil {
			return nil, err
		}
		if repeated {
			faults = append(faults, k.fault(b, row))
		}
	}
	for i := range c.references {
		r := &c.references[i]
		if !c.encode(&r.key, b, row, r.columns) {
			continue
		}
		found, err := c.hasParent(r, c.encoded)
		if !found && err == nil && r.isSelfReference() {
			found, err = c.hasStoredWithFloats(&r.key, b, row, keyset.Shared)
		}
		if err != nil {
			return nil, err
		}
		if !found {
			faults = append(faults, r.fault(b, row))
		}
	}
	return faults, nil
}

// encode leaves a row's key in c.encoded. It reports false if one of the columns is null.
func (c *keyChecker) encode(k *key, b *record.Batch, row int, columns []int) (ok bool) {
	c.encoded, ok = k.encode(c.encoded, b, row, columns)
	return ok
}

// hasParent reports whether some record has the value that a foreign key refers to.
func (c *keyChecker) hasParent(r *reference, encoded []byte) (bool, error) {
	if !r.isSelfReference() {
		return r.foreign.Has(keyset.Shared(encoded))
	}
	if c.previousPass == nil {
		return true, nil
	}
	parents := c.previousPass
	if c.allParents != nil {
		seen, err := c.seenParents.count(encoded)
		if err != nil {
			return false, err
		}
		moreFollow, err := c.allParents.exceeds(encoded, seen)
		if err != nil {
			return false, err
		}
		if !moreFollow {
			parents = c.accepted // Every row that may provide the value has its verdict in this pass already.
		}
	}
	return c.has(parents, keyset.Shared(encoded))
}

// accept records the keys of the row that was checked last, which has passed.
func (c *keyChecker) accept(b *record.Batch, row int) error {
	for _, p := range c.uniqueFingerprints {
		if err := c.accepted.Add(p); err != nil {
			return err
		}
	}
	return c.acceptParentKeys(b, row)
}

// acceptParentKeys records the values by which other rows of the table may refer to a row.
func (c *keyChecker) acceptParentKeys(b *record.Batch, row int) error {
	for i := range c.references {
		r := &c.references[i]
		if !r.isSelfReference() || !c.encode(&r.key, b, row, r.parents) {
			continue
		}
		if err := c.accepted.Add(keyset.Shared(c.encoded)); err != nil {
			return err
		}
	}
	return nil
}

// countParentKeys adds those same values to seenParents.
func (c *keyChecker) countParentKeys(b *record.Batch, row int) error {
	for i := range c.references {
		r := &c.references[i]
		if !r.isSelfReference() || !c.encode(&r.key, b, row, r.parents) {
			continue
		}
		if err := c.seenParents.add(c.encoded); err != nil {
			return err
		}
	}
	return nil
}

func (c *keyChecker) close() {
	c.accepted.Close()
	c.previousPass.Close()
	c.stopCounting()
	for _, r := range c.references {
		if r.foreign != nil {
			r.foreign.Close()
		}
	}
}

// A keyStep checks each row against all the schemas' keys before the next row.
type keyStep struct {
	checkers []*keyChecker
	// mayReferToRejected lets rows refer to a rejected one. It is set when the call stops at the
	// first fault, which should then be the cause and not a consequence.
	mayReferToRejected bool
	faulty             []bool
	// counted holds the keys, all together, of each row that seenParents has counted in this
	// pass. It is nil when seenParents is.
	counted *keyset.Set
	allKeys []byte
}

func (s *keyStep) apply(_ context.Context, b *record.Batch, faults []schema.Fault) (_ []schema.Fault, err error) {
	s.faulty = markFaulty(s.faulty, b, faults)
	for row := range b.Len() {
		before := len(faults)
		for _, c := range s.checkers {
			if faults, err = c.check(b, row, faults); err != nil {
				return nil, err
			}
		}
		passed := !s.faulty[row] && len(faults) == before
		for _, c := range s.checkers {
			switch {
			case passed:
				err = c.accept(b, row)
			case s.mayReferToRejected:
				err = c.acceptParentKeys(b, row)
			}
			if err != nil {
				return nil, err
			}
		}
		if s.counted != nil && !s.faulty[row] {
			if err := s.countParents(b, row); err != nil {
				return nil, err
			}
		}
	}
	return faults, nil
}

// markFaulty reports for each row of a batch whether it has one of the faults. It reuses faulty.
func markFaulty(faulty []bool, b *record.Batch, faults []schema.Fault) []bool {
	faulty = slices.Grow(faulty[:0], b.Len())[:b.Len()]
	clear(faulty)
	for _, f := range faults {
		faulty[f.Row] = true
	}
	return faulty
}
