package codec

import (
	"strings"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

// OriginOf describes a file by the dialect that it is read in.
func OriginOf(found *pb.Dialect) record.Origin {
	isCSV := found.GetSyntax() == pb.Syntax_SYNTAX_CSV
	origin := record.Origin{IsFile: true, Strict: found.GetStrict()}
	origin.MarksNulls = !isCSV || len(found.GetNullValues()) > 0
	origin.OtherDelimiter = isCSV && strings.TrimSpace(found.GetDelimiter()) != ","
	origin.JSON = found.GetSyntax() == pb.Syntax_SYNTAX_JSON
	return origin
}
