package formats

import (
	"cmp"
	"mime"
	"strings"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec/delimited"
)

// MediaType returns the Content-Type of a format's files, and their extension.
func MediaType(settings *pb.Format) (mediaType, extension string) {
	format := outputOf(settings)
	mediaType, extension = format.mediaType, format.extension
	if format.encoded {
		charset := strings.ToLower(cmp.Or(delimited.Settings(settings).GetEncoding(), "utf-8"))
		mediaType = mime.FormatMediaType(mediaType, map[string]string{"charset": charset})
	}
	switch {
	case len(settings.GetFilters()) > 0:
		return "application/octet-stream", extension
	case settings.GetCompression() == pb.Compression_COMPRESSION_GZIP:
		return "application/gzip", extension + ".gz"
	case settings.GetCompression() == pb.Compression_COMPRESSION_ZSTD:
		return "application/zstd", extension + ".zst"
	}
	return mediaType, extension
}
