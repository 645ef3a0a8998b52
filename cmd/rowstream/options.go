package main

import (
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// mergeOptions merges options into the field of message that is set and has their type.
// For example, a CsvFormat goes into a Format whose kind is csv, tsv or excel.
//
// It reports false if some option is set and there is no such field, which means that
// the user gave a flag that would be ignored. The message may be a nil pointer.
func mergeOptions(message, options proto.Message) bool {
	for field, value := range message.ProtoReflect().Range {
		if field.Cardinality() != protoreflect.Repeated && field.Message() == options.ProtoReflect().Descriptor() {
			proto.Merge(value.Message().Interface(), options)
			return true
		}
	}
	return proto.Size(options) == 0
}
