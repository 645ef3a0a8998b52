package httpapi

import (
	"errors"
	"strconv"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

var writeModes = map[string]pb.WriteMode{
	"create":  pb.WriteMode_WRITE_MODE_CREATE,
	"append":  pb.WriteMode_WRITE_MODE_APPEND,
	"replace": pb.WriteMode_WRITE_MODE_REPLACE,
}

var invalidRowPolicies = map[string]pb.OnInvalid{
	"fail": pb.OnInvalid_ON_INVALID_FAIL,
	"skip": pb.OnInvalid_ON_INVALID_SKIP,
}

// uploadParams returns the parameters of an upload. The whole message as JSON comes first,
// so that the others override it.
func uploadParams(start *pb.UploadStart) params {
	addRules := func(r *pb.Rules) { proto.Merge(start, &pb.UploadStart{Rules: r}) }
	addDialect := func(d *pb.Dialect) { proto.Merge(start, &pb.UploadStart{Dialect: d}) }
	own := params{
		jsonParam("start", start),
		choiceParam("mode", writeModes, func(mode pb.WriteMode) { start.Mode = mode }),
		textParam("upload_id", func(id string) { start.UploadId = id }),
		switchParam("validate_only", func(on bool) { start.ValidateOnly = on }),
		textParam("schema", func(text string) {
			addRules(&pb.Rules{TableSchema: &pb.Rules_SchemaJson{SchemaJson: text}})
		}),
		textParam("schema_resource", func(name string) { addRules(&pb.Rules{SchemaResource: name}) }),
		choiceParam("on_invalid", invalidRowPolicies, func(policy pb.OnInvalid) {
			addRules(&pb.Rules{OnInvalid: policy})
		}),
		textParam("delimiter", func(text string) { addDialect(&pb.Dialect{Delimiter: text}) }),
		textParam("encoding", func(name string) { addDialect(&pb.Dialect{Encoding: name}) }),
		textParam("null_value", func(text string) { addDialect(&pb.Dialect{NullValues: []string{text}}) }),
		footerParam(addDialect),
	}
	return append(own, spellingParams(addRules)...)
}

// footerParam takes auto, or how many records to leave out at the end.
func footerParam(addDialect func(*pb.Dialect)) param {
	return param{name: "footer", set: func(value string) error {
		if value == "auto" {
			addDialect(&pb.Dialect{Footer: &pb.Dialect_DetectFooter{DetectFooter: true}})
			return nil
		}
		n, err := strconv.ParseInt(value, 10, 32)
		if err != nil || n < 0 {
			return errors.New("want auto or a number of records")
		}
		addDialect(&pb.Dialect{Footer: &pb.Dialect_FooterRecords{FooterRecords: int32(n)}})
		return nil
	}}
}
