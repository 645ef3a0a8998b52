package store

import (
	"time"

	"github.com/rowstream/rowstream/internal/record"
)

// A manifest describes one version. One with number 0 is never stored, and stands for a dataset
// that has had no version. The JSON keys in this file are part of the stored format.
type manifest struct {
	Number int64 `json:"number"`
	// First is the first version since the dataset was last deleted. In a delete's own
	// manifest, it is the number that the next version will have.
	First int64 `json:"first"`
	// Origin is the latest version that was not an append.
	Origin int64 `json:"origin,omitempty"`
	// Deleted marks the manifest of a delete, which has no files.
	Deleted bool `json:"deleted,omitempty"`

	Created  time.Time `json:"created,omitzero"`
	Updated  time.Time `json:"updated"`
	Header   header    `json:"header,omitzero"`
	Schema   string    `json:"schema,omitempty"`
	Locale   locale    `json:"locale,omitzero"`
	Segments []segment `json:"segments,omitempty"`
	// Keys names the files that hold the schema's keys for all the version's records.
	Keys   []keyRun   `json:"keys,omitempty"`
	Upload uploadInfo `json:"upload,omitzero"`

	// Recoveries lists, oldest first, each time since First that a loss was accepted.
	Recoveries []recovery `json:"recoveries,omitempty"`
}

// A recovery records an accepted loss. The versions after Kept and before Number are
// discarded: no later version builds on them.
type recovery struct {
	// Kept is the newest version that was intact, or 0.
	Kept int64 `json:"kept"`
	// Number is the version that was made to equal it.
	Number int64 `json:"number"`
}

// discards reports whether an earlier version was given up as lost.
func (m *manifest) discards(number int64) bool {
	return m.nextKept(number-1) != number
}

// nextKept returns the first number after the given one that is not discarded.
func (m *manifest) nextKept(number int64) int64 {
	next := number + 1
	for _, r := range m.Recoveries {
		if r.Kept < next && next < r.Number {
			next = r.Number
		}
	}
	return next
}

// acceptsLossOf reports whether nobody need be told that an earlier manifest is
// missing or damaged, because a delete or an accepted loss has followed it.
func (m *manifest) acceptsLossOf(number int64) bool {
	if number < m.First {
		return true
	}
	return len(m.Recoveries) > 0 && number < m.Recoveries[len(m.Recoveries)-1].Number
}

// A segment names a file of records and the index beside it.
type segment struct {
	// Name is the files' name without .csv or .idx.
	Name     string `json:"name"`
	Records  int64  `json:"records"`
	Bytes    int64  `json:"bytes"`
	IndexCRC uint32 `json:"index_crc32c"`
}

// An uploadInfo describes the upload that made a version.
type uploadInfo struct {
	// ID is the SHA-256 of the upload's id, if it had one, and Content describes what it sent.
	ID      string  `json:"id,omitempty"`
	Content Content `json:"content,omitzero"`
	// Summary is the upload's summary without its first rejections; see encoding.go.
	Summary []byte `json:"summary"`
	// Rejections names the file of rejections, if there were any. Input holds
	// the columns of their fields.
	Rejections      string `json:"rejections,omitempty"`
	RejectionsBytes int64  `json:"rejections_bytes,omitempty"`
	Input           header `json:"input,omitzero"`
	// Found is the order and the mark that the rejected rows' file turned out to have.
	Found locale `json:"found,omitzero"`
}

// A locale is the stored form of a record.Locale. It is that of the dataset's first upload.
type locale struct {
	OtherDelimiter bool   `json:"other_delimiter,omitempty"`
	JSON           bool   `json:"json,omitempty"`
	DateOrder      string `json:"date_order,omitempty"`
	DecimalMark    string `json:"decimal_mark,omitempty"`
}

// A header is the stored form of a record.Header.
type header struct {
	Columns   []column `json:"columns"`
	Generated bool     `json:"generated,omitempty"`
}

type column struct {
	Name string      `json:"name"`
	Type record.Type `json:"type,omitempty"`
}

func storedHeader(h record.Header) header {
	stored := header{Generated: h.Generated}
	for _, c := range h.Columns {
		stored.Columns = append(stored.Columns, column{Name: c.Name, Type: c.Type})
	}
	return stored
}

func (h header) load() record.Header {
	loaded := record.Header{Generated: h.Generated}
	for _, c := range h.Columns {
		loaded.Columns = append(loaded.Columns, record.Column{Name: c.Name, Type: c.Type})
	}
	return loaded
}

// exists reports whether the dataset exists as of this version.
func (m *manifest) exists() bool { return m.Number > 0 && !m.Deleted }

func (m *manifest) describe(name string) Version {
	v := Version{
		Name:    name,
		Number:  m.Number,
		Header:  m.Header.load(),
		Created: m.Created,
		Updated: m.Updated,
		Schema:  m.Schema,
		Locale:  record.Locale(m.Locale),
	}
	for _, s := range m.Segments {
		v.Records += s.Records
		v.Bytes += s.Bytes
	}
	return v
}

// files lists the names, without extension, of the data that the version needs.
func (m *manifest) files() []string {
	names := make([]string, 0, len(m.Segments)+1)
	for _, s := range m.Segments {
		names = append(names, s.Name)
	}
	for _, run := range m.Keys {
		names = append(names, run.Name)
	}
	if m.Upload.Rejections != "" {
		names = append(names, m.Upload.Rejections)
	}
	return names
}
