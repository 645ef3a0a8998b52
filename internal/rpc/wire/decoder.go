package wire

import (
	"unsafe"

	"github.com/rowstream/rowstream/internal/record"
)

// Fields and nulls are allocated in slabs of this many, and each record is given a part of
// a slab. A slab of fields stays in the processor's cache between being cleared and being filled.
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
	// slab[used:] is the room for fields that has not been handed out.
	slab []string
	used int
	// nulls is the room for nulls that has not been handed out.
	nulls []int32
	// width is the number of fields in the record before, which the next is expected to have too.
	width  int
	parsed parsedRecord
}

// Take moves the unread records of in to d, in place of any that d had. If there are any,
// in gives up its buffer for good, and allocates another for its next message. That is
// what makes the strings safe to keep.
func (d *Decoder) Take(in *Inbound) {
	d.records = in.records
	d.at = 0
	if in.HasRecords() {
		in.records = nil
		in.buf = nil
	}
	// A slab that served two messages would keep both alive.
	d.slab = nil
	d.used = 0
}

// More reports whether Next has a record to return.
func (d *Decoder) More() bool { return d.at < len(d.records) }

// Next returns the next record, or ErrMalformed.
func (d *Decoder) Next() (offset int64, fields []string, nulls []int32, err error) {
	p := d.records[d.at:]
	start, end := shortDelimited(p, recordTag)
	if end == 0 {
		start, end = nextRecord(p)
	}
	p = p[start:end]
	fields = d.spareFields()
	offset, tail := decodeCanonical(p, fields)
	if tail != len(p) {
		if tail >= 0 && d.parsed.parseOnlyNulls(p[tail:]) {
			nulls = d.copyNulls()
		} else {
			offset, fields, nulls, err = d.decodeGeneral(p)
			if err != nil {
				return 0, nil, nil, err
			}
		}
	}
	d.at += end
	d.used += len(fields)
	return offset, fields, nulls, nil
}

// decodeCanonical is the fast path for a record in the order that encoders write: an
// optional offset, then len(fields) fields, each under 16 KiB. It fills in fields and returns
// where they end, or -1 for another layout. The caller deals with any bytes after them.
// It makes no calls, so that its variables stay in registers.
func decodeCanonical(p []byte, fields []string) (offset int64, at int) {
	s := unsafeString(p)
	offset, at = leadingOffset(p)
	if at < 0 {
		return 0, -1
	}
	for i := range fields {
		if at+1 >= len(s) || s[at] != fieldTag {
			return 0, -1
		}
		size := int(s[at+1])
		at += 2
		if size >= varintMore {
			if at >= len(s) || s[at] >= varintMore {
				return 0, -1
			}
			size = size&varintBits | int(s[at])<<7
			at++
		}
		end := at + size
		if end > len(s) {
			return 0, -1
		}
		fields[i] = s[at:end]
		at = end
	}
	return offset, at
}

// decodeGeneral reads a record of any layout and width.
func (d *Decoder) decodeGeneral(p []byte) (offset int64, fields []string, nulls []int32, err error) {
	r := &d.parsed
	if !r.parse(p) || r.columns() > record.MaxColumns {
		return 0, nil, nil, ErrMalformed
	}
	d.width = len(r.cells)
	fields = d.spareFields()
	for i, c := range r.cells {
		fields[i] = unsafeString(p[c.Off:][:c.Len])
	}
	return r.offset, fields, d.copyNulls(), nil
}

// spareFields returns the next width strings of the slab, without using them up.
func (d *Decoder) spareFields() []string {
	if len(d.slab)-d.used < d.width {
		// No field takes less than two bytes, which bounds how many the message has left.
		most := min(fieldSlab, (len(d.records)-d.at)/2)
		wholeRecords := most - most%d.width
		d.slab = make([]string, max(wholeRecords, d.width))
		d.used = 0
	}
	end := d.used + d.width
	return d.slab[d.used:end:end]
}

// copyNulls copies the parsed nulls to their slab.
func (d *Decoder) copyNulls() []int32 {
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

// unsafeString returns p as a string without a copy. The bytes must never change afterwards.
func unsafeString(p []byte) string { return unsafe.String(unsafe.SliceData(p), len(p)) }
