package client

import (
	"encoding/hex"
	"hash"
	"slices"
)

// backlogBytes is how much of what it has sent an upload keeps. It is more than flow control
// and the server together can hold without having made it durable.
const backlogBytes = 24 << 20

// A backlog keeps the latest pieces of an upload's content, so that they can be sent again.
// Of the content before them it keeps only a digest.
type backlog struct {
	// pieces holds the bytes of the content in the range [start, end).
	pieces     [][]byte
	start, end int64
	// droppedDigest has been given the content before start. It must be a hash.Cloner.
	droppedDigest hash.Hash
}

// add appends a copy of piece. It first drops the oldest pieces that are over backlogBytes,
// and reuses the memory of one.
func (b *backlog) add(piece []byte) {
	var dropped []byte
	for b.end-b.start > backlogBytes {
		dropped = b.pieces[0]
		b.pieces = b.pieces[1:]
		b.start += int64(len(dropped))
		b.droppedDigest.Write(dropped)
	}
	copied := append(dropped[:0], piece...)
	b.pieces = append(b.pieces, copied)
	b.end += int64(len(piece))
}

// splitAt returns the digest, in hexadecimal, of all the content before a position, and the
// content after it, which is valid until the next add. The position is from start to end.
func (b *backlog) splitAt(position int64) (digestBefore string, after [][]byte, _ error) {
	cloner, _ := b.droppedDigest.(hash.Cloner)
	digest, err := cloner.Clone()
	if err != nil {
		return "", nil, err
	}
	after = slices.Clone(b.pieces)
	for remaining := position - b.start; remaining > 0; {
		n := min(remaining, int64(len(after[0])))
		digest.Write(after[0][:n])
		remaining -= n
		after[0] = after[0][n:]
		if len(after[0]) == 0 {
			after = after[1:]
		}
	}
	return hex.EncodeToString(digest.Sum(nil)), after, nil
}
