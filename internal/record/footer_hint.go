package record

import "sync/atomic"

// A FooterHint lets the reader of a file say, of a record that any stage rejects, that it seems to
// belong to the file's footer. The zero value has nothing to say. It is safe for concurrent use.
type FooterHint struct {
	hint atomic.Pointer[func(*Rejection) string]
}

// Set gives the function behind For, which may be called while the reader is reading ahead.
func (h *FooterHint) Set(hint func(*Rejection) string) { h.hint.Store(&hint) }

// For returns what to add to a rejection's message, or "".
func (h *FooterHint) For(rejection *Rejection) string {
	hint := h.hint.Load()
	if hint == nil {
		return ""
	}
	return (*hint)(rejection)
}
