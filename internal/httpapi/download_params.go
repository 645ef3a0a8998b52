package httpapi

import (
	"errors"
	"fmt"
	"strings"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec/formats"
)

var compressions = map[string]pb.Compression{
	"gzip": pb.Compression_COMPRESSION_GZIP,
	"zstd": pb.Compression_COMPRESSION_ZSTD,
}

// exportParams returns the parameters of a download. The request must have a source, a
// query and a format, which may be empty. Steps are added in the order of this list.
func exportParams(req *pb.ExportRecordsRequest, fileName *string) params {
	addStep := func(step *pb.Step) { req.Query.Steps = append(req.Query.Steps, step) }
	addRules := func(r *pb.Rules) { proto.Merge(req, &pb.ExportRecordsRequest{Rules: r}) }
	own := params{
		versionParam(req.GetSource().GetDataset()),
		textParam("where", func(test string) { addStep(&pb.Step{Kind: &pb.Step_Filter{Filter: test}}) }),
		listParam("sort", func(list string) { addStep(sortStep(list)) }),
		countParam("offset", func(n int64) { addStep(&pb.Step{Kind: &pb.Step_Offset{Offset: n}}) }),
		countParam("limit", func(n int64) { addStep(&pb.Step{Kind: &pb.Step_Limit{Limit: n}}) }),
		listParam("select", func(list string) { addStep(selectStep(list)) }),
		formatParam(req.GetFormat()),
		exactTypesParam(req.GetFormat()),
		decimalScaleParam(req.GetFormat()),
		choiceParam("compress", compressions, func(c pb.Compression) { req.Format.Compression = c }),
		switchParam("escape_formulas", func(on bool) {
			if csv := csvSettings(req.GetFormat()); csv != nil {
				csv.EscapeFormulas = &on
			}
		}),
		textParam("file_name", func(name string) { *fileName = name }),
	}
	return append(own, spellingParams(addRules)...)
}

// versionParam chooses a version of a dataset, which is nil if the source is of another kind.
func versionParam(dataset *pb.DatasetSource) param {
	if dataset == nil {
		return param{name: "version", set: func(string) error { return errors.New("only a dataset has versions") }}
	}
	return countParam("version", func(n int64) { dataset.Version = n })
}

func formatParam(settings *pb.Format) param {
	return param{name: "format", set: func(name string) error {
		if !formats.Choose(settings, name) {
			return fmt.Errorf("want one of %s", strings.Join(formats.Names(), ", "))
		}
		return nil
	}}
}

// sortStep reads a list such as city,age:desc.
func sortStep(list string) *pb.Step {
	sort := &pb.Sort{}
	for key := range strings.SplitSeq(list, ",") {
		key = strings.TrimSuffix(key, ":asc")
		column, descending := strings.CutSuffix(key, ":desc")
		sort.Keys = append(sort.Keys, &pb.SortKey{Column: column, Descending: descending})
	}
	return &pb.Step{Kind: &pb.Step_Sort{Sort: sort}}
}

// selectStep reads a list such as name,city.
func selectStep(list string) *pb.Step {
	chosen := &pb.Select{}
	for name := range strings.SplitSeq(list, ",") {
		chosen.Columns = append(chosen.Columns, &pb.Selection{Column: &pb.Selection_Name{Name: name}})
	}
	return &pb.Step{Kind: &pb.Step_Select{Select: chosen}}
}
