package store

import "github.com/rowstream/rowstream/internal/record"

// This file tells an append of the upload before it, whose rejected rows it may be bringing back.

// StoredHeaders returns the columns of the version that an append adds to, and those of the
// rows that its upload rejected, which are none if it rejected none.
func (u *Upload) StoredHeaders() (records, rejected record.Header) {
	return u.base.Header.load(), u.base.Upload.Input.load()
}

// EarlierFound returns the number of the version that an append adds to, and what its upload was
// given by SetFound. That is zero if the upload rejected nothing.
func (u *Upload) EarlierFound() (version int64, found record.Locale) {
	return u.base.Number, record.Locale(u.base.Upload.Found)
}

// SetFound gives, before Commit, the order and the mark that were found in the upload's file.
func (u *Upload) SetFound(found record.Locale) { u.found = found }
