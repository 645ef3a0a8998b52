package store

import (
	"context"
	"encoding/json"
	"fmt"
	"hash/crc32"

	"github.com/rowstream/rowstream/internal/store/blob"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// checksum returns the CRC-32C of data.
func checksum(data []byte) uint32 { return crc32.Checksum(data, castagnoli) }

// sealFormat wraps a JSON value with the CRC-32C of its text.
const sealFormat = "{\"crc32c\":%d,\"content\":%s}\n"

// seal encodes a value as one line of JSON that carries its own checksum.
func seal[T any](value *T) ([]byte, error) {
	content, err := json.Marshal(value)
	return fmt.Appendf(nil, sealFormat, checksum(content), content), err
}

// unseal decodes data into value, and reports whether data is exactly what seal wrote.
func unseal[T any](data []byte, value *T) bool {
	var sealed struct {
		Content json.RawMessage `json:"content"`
	}
	if json.Unmarshal(data, &sealed) != nil {
		return false
	}
	// Comparing the whole text also finds damage that JSON ignores, such as a key's case.
	if string(data) != fmt.Sprintf(sealFormat, checksum(sealed.Content), sealed.Content) {
		return false
	}
	return json.Unmarshal(sealed.Content, value) == nil
}

// createSealed stores a sealed value durably, or fails with fs.ErrExist.
func createSealed[T any](ctx context.Context, bucket blob.Bucket, key string, value *T) error {
	data, err := seal(value)
	if err != nil {
		return err
	}
	return bucket.PutIfAbsent(ctx, key, data)
}

// getSealed reads a sealed value. It fails with fs.ErrNotExist or fault.DataCorrupt if the blob is lost.
func getSealed[T any](ctx context.Context, d directory, key string, value *T) error {
	data, err := blob.Get(ctx, d.bucket, key)
	if err == nil && !unseal(data, value) {
		return d.corrupt(key, "fails its checksum")
	}
	return err
}
