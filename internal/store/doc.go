// Package store keeps datasets in a [blob.Bucket], each as a chain of versions that never change.
// It assumes that its caller has checked grants, and that the records it is given have passed
// the dataset's schema. Any number of processes may share a bucket, if their clocks roughly agree.
//
// # Format
//
// This is version 1 of the format. Tests compare it with the store in testdata/format1.
//
//	FORMAT                                  "rowstream store 1"
//	datasets/NAME/
//	    versions/00000000000000000007.json  a manifest: columns, schema, data files  manifest.go
//	    latest                              the newest version's number, or less     hint.go
//	    data/WRITER-0.csv                   a segment of records                     segment.go
//	    data/WRITER-0.idx                   the index of that segment's blocks       index.go
//	    data/WRITER-2.rej                   the rejections of an upload              rejections.go
//	    data/WRITER-3.key                   fingerprints of the schema's keys        package keyset
//	    uploads/ID/                         what an unfinished upload has sent       journal.go
//	    receipts/ID                         the answer to a finished upload          receipt.go
//	    leases/WRITER                       the files that a running call needs      lease.go
//	    strays                              when unexplained files were first seen   strays.go
//	    swept                               when the dataset was last cleaned up     sweep.go
//
// In NAME a capital letter is written as ^ and its lower case, for file systems that ignore
// case. WRITER is the random name of a call's lease. Only a named upload, which is one that the
// client gave an id, has a journal and a receipt. ID is the SHA-256 of that id.
//
// A manifest, a receipt, the start of a journal and the file "strays" are each one line of
// sealed JSON, whose checksum is that of the text of its content:
//
//	{"crc32c":4203319354,"content":{"number":1,...}}
//
// A segment is RFC 4180 with LF and a header line. Null is an empty field, and empty text is "".
// Its index divides it into blocks of whole lines, and has one entry for each. Sizes are in
// bytes, and numbers are little-endian:
//
//	+------------------+-----------------+------------+-------------+-------------+-----------+
//	| first record (8) | byte offset (8) | length (4) | records (4) | CRC-32C (4) | flags (4) |
//	+------------------+-----------------+------------+-------------+-------------+-----------+
//
// A file of rejections has one frame for each. Their fields are listed in encoding.go:
//
//	+------------+-------------+--------------------+
//	| length (4) | CRC-32C (4) | rejection (length) |
//	+------------+-------------+--------------------+
//
// # Contracts
//
// A write becomes visible in one step. Its data files are made durable, and then the next
// manifest is created only if it does not exist. Nothing else coordinates writers (commit.go).
//
// A sweep frees the files that no readable version needs (sweep.go). A running call protects its
// files from sweeps with a lease (lease.go).
//
// An older version must not pass for the newest. A survey notices a lost manifest by what it
// leaves behind (survey.go), and the dataset then stops until the loss is mended or accepted (loss.go).
//
// A named upload can be resumed (journal.go), and is stored once however often it is sent (receipt.go).
package store
