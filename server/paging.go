package server

import (
	"cmp"
	"encoding/base64"
	"fmt"

	"github.com/rowstream/rowstream/internal/fault"
)

const (
	defaultPageSize = 100
	maxPageSize     = 1000
	// pageBytes ends a page early, to keep it within a gRPC message.
	pageBytes = 2 << 20
)

var errForeignPageToken = fault.New(fault.InvalidRequest, "page_token is not one that this service gave")

// pageSize returns how many items a page has, for a request that asks for so many, or for 0.
func pageSize(asked int32) int { return int(min(cmp.Or(asked, defaultPageSize), maxPageSize)) }

// encodePageToken returns the token of a list that goes on after a name.
func encodePageToken(after string) string {
	return base64.RawURLEncoding.EncodeToString([]byte(after))
}

func decodePageToken(token string) (after string, _ error) {
	decoded, err := base64.RawURLEncoding.DecodeString(token)
	if err != nil {
		return "", errForeignPageToken
	}
	return string(decoded), nil
}

// A segmentCursor is where a page of ListSegments starts. It names the version, so that
// all the pages are of one version even if the dataset changes meanwhile.
type segmentCursor struct {
	version int64
	first   uint
}

const segmentCursorFormat = "%d-%d"

func (c segmentCursor) token() string { return fmt.Sprintf(segmentCursorFormat, c.version, c.first) }

// parseSegmentCursor reads a page token. Without one it returns the start of a version.
func parseSegmentCursor(token string, version int64) (segmentCursor, error) {
	cursor := segmentCursor{version: version}
	if token == "" {
		return cursor, nil
	}
	_, err := fmt.Sscanf(token, segmentCursorFormat, &cursor.version, &cursor.first)
	if err != nil || cursor.version < 1 {
		return segmentCursor{}, errForeignPageToken
	}
	return cursor, nil
}
