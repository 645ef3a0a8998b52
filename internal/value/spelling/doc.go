// Package spelling reads numbers, dates and booleans as people write them, and finds from a
// column which way it is written.
//
// It has two layers. [ScanNumber], [ScanMoment] and [ReadBoolean] take one text apart, and guess
// nothing: 1,500 is a Number that can be read under either decimal mark. A [Detector] watches a
// stream of batches, and chooses one spelling for each column that a schema or a query asks about.
// Each such [Column] then reads its values in that spelling, and in no other.
//
// The package holds no rows back. It says when rows must wait for more evidence, and package
// detect makes them wait. It assumes that text is valid UTF-8.
package spelling
