package wire

import (
	"unsafe"

	"github.com/rowstream/rowstream/internal/record"
)

// How many fields and nulls are allocated at a time. A slab of fields stays in
// the processor's cache between being cleared and being filled.
const (
	fieldSlab = 2000
	nullSlab  = 1024
)

// A Decoder turns the records of one message into strings that share that
// message's bytes. What it returns is safe to keep, change and append to. It
// trusts the sender that fields are UTF-8. The zero value has no records.
type Decoder struct {
	// records is never written again, since strings point into it.
	records []byte
	// at is where the next record starts.
	at int
	// slab[used:] has yet to be handed out, and so has the spare room of nulls.
	slab  []string
	used  int
	nulls []int32
	// width is that of the record before.
	width  int
	parsed parsedRecord
}

// Take moves the unread records of in to d, in place of any that it had.
func (d *Decoder) Take(in *Inbound) {
	d.records, d.at = in.records, 0
	if in.HasRecords() {
		in.records, in.buf = nil, nil
	}
	// A slab that served two messages would keep both alive.
	d.slab, d.used = nil, 0
}

// More reports whether Next has a record to return.
func (d *Decoder) More() bool { return d.at < len(d.records) }

// Next returns the next record, or ErrMalformed.
func (d *Decoder) Next() (offset int64, fields []string, nulls []int32, err error) {
	p := d.records[d.at:]
	start, end := delimited(p, recordTag)
	if end == 0 {
		start, end = nextRecord(p)
	}
	p = p[start:end]
	fields = d.spareFields()
	offset, tail := cutUsual(p, fields)
	if tail != len(p) {
		if tail >= 0 && d.parsed.parseOnlyNulls(p[tail:]) {
			nulls = d.keepNulls()
		} else if offset, fields, nulls, err = d.cutAny(p); err != nil {
			return 0, nil, nil, err
		}
	}
	d.at += end
	d.used += len(fields)
	return offset, fields, nulls, nil
}

// cutUsual reads a record laid out as encoders do: any offset, then exactly
// len(fields) fields, each under 16 KiB. It returns where they end, or -1 for
// another layout. It makes no calls, to stay in registers.
func cutUsual(p []byte, fields []string) (offset int64, at int) {
	s := frozen(p)
	if offset, at = usualOffset(p); at < 0 {
		return 0, -1
	}
	for i := range fields {
		if at+1 >= len(s) || s[at] != fieldTag {
			return 0, -1
		}
		size := int(s[at+1])
		at += 2
		if size >= 0x80 {
			if at >= len(s) || s[at] >= 0x80 {
				return 0, -1
			}
			size = size&0x7f | int(s[at])<<7
			at++
		}
		end := at + size
		if end > len(s) {
			return 0, -1
		}
		fields[i], at = s[at:end], end
	}
	return offset, at
}

// usualOffset reads any offset at the start of a record, and returns where it ends, or -1.
func usualOffset(p []byte) (offset int64, at int) {
	if len(p) == 0 || p[0] != offsetTag {
		return 0, 0
	}
	for at = 1; at < min(len(p), 10); at++ {
		if offset |= int64(p[at]&0x7f) << (uint(7*at-7) & 63); p[at] < 0x80 {
			return offset, at + 1
		}
	}
	return 0, -1
}

// parseOnlyNulls reports whether p is just a packed list of nulls, and parses it.
func (r *parsedRecord) parseOnlyNulls(p []byte) bool {
	start, end := delimited(p, packedNullsTag)
	r.nulls = r.nulls[:0]
	return end == len(p) && r.parseNulls(p[start:end])
}

// cutAny reads a record of any layout and width.
func (d *Decoder) cutAny(p []byte) (offset int64, fields []string, nulls []int32, err error) {
	r := &d.parsed
	if !r.parse(p) || r.columns() > record.MaxColumns {
		return 0, nil, nil, ErrMalformed
	}
	d.width = len(r.cells)
	fields = d.spareFields()
	for i, c := range r.cells {
		fields[i] = frozen(p[c.Off:][:c.Len])
	}
	return r.offset, fields, d.keepNulls(), nil
}

// spareFields returns the next width strings of the slab, without using them up.
func (d *Decoder) spareFields() []string {
	if len(d.slab)-d.used < d.width {
		// No field takes less than two bytes.
		most := min(fieldSlab, (len(d.records)-d.at)/2)
		d.slab, d.used = make([]string, max(most-most%d.width, d.width)), 0
	}
	end := d.used + d.width
	return d.slab[d.used:end:end]
}

// keepNulls copies the parsed nulls to their slab.
func (d *Decoder) keepNulls() []int32 {
	n := len(d.parsed.nulls)
	if n == 0 {
		return nil
	}
	if len(d.nulls) < n {
		d.nulls = make([]int32, max(n, nullSlab))
	}
	nulls := d.nulls[:n:n]
	d.nulls = d.nulls[n:]
	copy(nulls, d.parsed.nulls)
	return nulls
}

// frozen returns as a string bytes that will never change.
func frozen(p []byte) string { return unsafe.String(unsafe.SliceData(p), len(p)) }
