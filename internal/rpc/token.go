package rpc

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"hash/crc32"

	"google.golang.org/protobuf/proto"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/pipeline"
)

// A Token is a resume token: a place in the answer to one request.
//
// Each message of a stream that can be resumed carries the token for all that has been sent
// up to its end. A client that loses the stream sends the same request again with the last
// token that it got. The server runs the plan again on the same revision of the source, and
// leaves out what the token counts. It keeps no state, so any replica can do that.
//
// A token grants nothing: the request comes with it, and is checked as any other. Its text
// is tokenHead in big-endian order and then the revision, in base64 for URLs.
type Token struct {
	tokenHead
	// revision is that of the source, or a bookmark in it. It is empty at the start.
	revision string
}

type tokenHead struct {
	Format uint8
	// Request is the start of the request's digest.
	Request [8]byte
	// References is the CRC-32 of the checkpoint's.
	References uint32
	Sent       sentCounts
}

const tokenFormat = 1

// sentCounts say how much of a response has been sent.
type sentCounts struct {
	Records, Rejections int64
	// Bytes counts an exported file's, and CRC is theirs.
	Bytes int64
	CRC   uint32
}

func (s *sentCounts) addBytes(data []byte) {
	s.Bytes += int64(len(data))
	s.CRC = crc32.Update(s.CRC, crc32.IEEETable, data)
}

var errForeignToken = fault.New(fault.InvalidRequest, "resume_token was not given for this request")

// ParseToken reads a request's token, or with none returns the start. The messages are the
// parts of the request that decide its answer.
func ParseToken(text string, request ...proto.Message) (*Token, error) {
	sum := digest(request...)
	start := tokenHead{Format: tokenFormat, Request: [8]byte(sum[:8])}
	if text == "" {
		return &Token{tokenHead: start}, nil
	}
	data, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil {
		return nil, errForeignToken
	}
	var t Token
	headBytes, err := binary.Decode(data, binary.BigEndian, &t.tokenHead)
	if err != nil || t.Format != start.Format || t.Request != start.Request {
		return nil, errForeignToken
	}
	t.revision = string(data[headBytes:])
	if t.revision == "" || !t.Sent.arePossible() {
		return nil, errForeignToken
	}
	return &t, nil
}

// arePossible refuses counts that no stream reaches, and that could overflow as it goes on.
func (s sentCounts) arePossible() bool {
	return min(s.Records, s.Rejections, s.Bytes) >= 0 && max(s.Records, s.Rejections, s.Bytes) < 1<<62
}

// isStart reports whether the request came without a token.
func (t *Token) isStart() bool { return t.revision == "" }

// pin ties the token to what the call has opened, which must be as it was.
func (t *Token) pin(checkpoint *pipeline.Checkpoint) error {
	references := crc32.ChecksumIEEE([]byte(checkpoint.References))
	if !t.isStart() && t.References != references {
		return fault.New(fault.SourceChanged, "a dataset that a foreign key refers to has changed since the read began")
	}
	t.revision = checkpoint.Revision
	t.References = references
	return nil
}

// appendTo appends the token's text. It runs for every message, so it does not use reflection.
func (t *Token) appendTo(dst []byte) []byte {
	data := make([]byte, 0, 64)
	data = append(data, t.Format)
	data = append(data, t.Request[:]...)
	data = binary.BigEndian.AppendUint32(data, t.References)
	data = binary.BigEndian.AppendUint64(data, uint64(t.Sent.Records))
	data = binary.BigEndian.AppendUint64(data, uint64(t.Sent.Rejections))
	data = binary.BigEndian.AppendUint64(data, uint64(t.Sent.Bytes))
	data = binary.BigEndian.AppendUint32(data, t.Sent.CRC)
	data = append(data, t.revision...)
	return base64.RawURLEncoding.AppendEncode(dst, data)
}

// digest identifies messages, whichever server is asked.
func digest(messages ...proto.Message) [sha256.Size]byte {
	var encoded []byte
	for _, m := range messages {
		encoded = binary.AppendUvarint(encoded, uint64(proto.Size(m)))
		encoded, _ = proto.MarshalOptions{Deterministic: true}.MarshalAppend(encoded, m) // They were just decoded.
	}
	return sha256.Sum256(encoded)
}
