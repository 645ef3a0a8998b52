package store

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
	"time"

	"github.com/rowstream/rowstream/internal/record"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(data []byte) uint32 { return crc32.Checksum(data, castagnoli) }

// A manifest is one version. The zero value stands before the first.
type manifest struct {
	Number int64 `json:"number"`
	// First is the first version since the dataset was last deleted.
	First int64 `json:"first"`
	// Origin is the latest version that was not an append.
	Origin  int64 `json:"origin,omitempty"`
	Deleted bool  `json:"deleted,omitempty"`

	Created  time.Time `json:"created,omitzero"`
	Updated  time.Time `json:"updated"`
	Header   header    `json:"header,omitzero"`
	Schema   string    `json:"schema,omitempty"`
	Segments []segment `json:"segments,omitempty"`
	// Keys holds the schema's keys, for all the records.
	Keys   []keyRun `json:"keys,omitempty"`
	Upload receipt  `json:"upload,omitzero"`

	// Recoveries lists, oldest first, each time since First that a loss was accepted.
	Recoveries []recovery `json:"recoveries,omitempty"`
}

// A recovery records an accepted loss. The versions between its two are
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

// A receipt is the account of the upload that made a version.
type receipt struct {
	// ID is the SHA-256 of the upload's id, if it had one, and Content what it sent.
	ID      string  `json:"id,omitempty"`
	Content Content `json:"content,omitzero"`
	// Summary is the upload's summary without its first rejections; see encoding.go.
	Summary []byte `json:"summary"`
	// Rejections names the file of rejections, if there were any. Input holds
	// the columns of their fields.
	Rejections      string `json:"rejections,omitempty"`
	RejectionsBytes int64  `json:"rejections_bytes,omitempty"`
	Input           header `json:"input,omitzero"`
}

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
		stored.Columns = append(stored.Columns, column{c.Name, c.Type})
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

func (m *manifest) exists() bool { return m.Number > 0 && !m.Deleted }

func (m *manifest) describe(name string) Version {
	v := Version{Name: name, Number: m.Number, Header: m.Header.load(), Created: m.Created, Updated: m.Updated, Schema: m.Schema}
	for _, s := range m.Segments {
		v.Records, v.Bytes = v.Records+s.Records, v.Bytes+s.Bytes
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

// sealFormat wraps a JSON value with the CRC-32C of its text.
const sealFormat = "{\"crc32c\":%d,\"content\":%s}\n"

func seal[T any](value *T) ([]byte, error) {
	content, err := json.Marshal(value)
	return fmt.Appendf(nil, sealFormat, checksum(content), content), err
}

// unseal reports whether data is exactly what seal wrote.
func unseal[T any](data []byte, value *T) bool {
	var sealed struct {
		Content json.RawMessage `json:"content"`
	}
	return json.Unmarshal(data, &sealed) == nil &&
		string(data) == fmt.Sprintf(sealFormat, checksum(sealed.Content), sealed.Content) &&
		json.Unmarshal(sealed.Content, value) == nil
}
