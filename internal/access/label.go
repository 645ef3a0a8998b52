package access

import (
	"strconv"
	"strings"
	"unicode"

	"github.com/rowstream/rowstream/internal/record"
)

// LabelBytes is how much of each name in a request a label shows.
const LabelBytes = 256

// Label names a resource in the log, such as dataset:people. It is empty if the name is.
func (r Resource) Label() string {
	if r.Name == "" {
		return ""
	}
	return string(r.Kind) + ":" + loggable(r.Name)
}

// VersionLabel names a version of a resource, such as dataset:people@3. For version 0 it is Label.
func (r Resource) VersionLabel(version int64) string {
	if r.Name == "" || version == 0 {
		return r.Label()
	}
	return r.Label() + "@" + strconv.FormatInt(version, 10)
}

// ItemLabel names something within a resource, such as sql:shop/orders.
func (r Resource) ItemLabel(item string) string {
	return string(r.Kind) + ":" + loggable(r.Name) + "/" + loggable(item)
}

// loggable makes a name short and printable, whatever handler the logger has.
func loggable(name string) string {
	if len(name) > LabelBytes {
		name = record.Clip(name, LabelBytes) + "..."
	}
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return '?'
		}
		return r
	}, record.Printable(name))
}
