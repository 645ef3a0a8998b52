package schema

import "github.com/rowstream/rowstream/internal/record"

var anyKind = kind{
	column: record.Untyped,
	newCodec: func(format string, _ object) (codec, error) {
		return stringFormats[defaultFormat], refuseFormat(format)
	},
}
