package httpapi

import (
	"errors"
	"fmt"
	"strconv"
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
	distinct := distinctParams{addStep: addStep}
	own := params{
		versionParam(req.GetSource().GetDataset()),
		textParam("where", func(test string) { addStep(&pb.Step{Kind: &pb.Step_Filter{Filter: test}}) }),
		{name: "distinct", set: distinct.setColumns, cost: listCost},
		{name: "distinct_keep", set: distinct.setKeep},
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

// distinctParams builds one distinct step of the parameters distinct and distinct_keep, in that order.
type distinctParams struct {
	addStep func(*pb.Step)
	// step is nil until the columns have been given.
	step *pb.Distinct
}

// setColumns reads a list such as name,city, or * for all the columns.
func (d *distinctParams) setColumns(list string) error {
	if d.step != nil {
		return errors.New("give it once, with commas between the key's columns")
	}
	d.step = &pb.Distinct{}
	if list != "*" {
		d.step.Columns = strings.Split(list, ",")
	}
	d.addStep(&pb.Step{Kind: &pb.Step_Distinct{Distinct: d.step}})
	return nil
}

func (d *distinctParams) setKeep(text string) error {
	if d.step == nil {
		return errors.New("it needs the parameter distinct")
	}
	keep, err := strconv.ParseInt(text, 10, 64)
	if err != nil || keep < 1 {
		return errors.New("want a whole number, 1 or more")
	}
	d.step.Keep = keep
	return nil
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

// selectStep reads a list such as name,town=city. The query tells a renaming from a column of that name.
func selectStep(list string) *pb.Step {
	chosen := &pb.Select{}
	for name := range strings.SplitSeq(list, ",") {
		chosen.Columns = append(chosen.Columns, &pb.Selection{Column: &pb.Selection_Name{Name: name}})
	}
	return &pb.Step{Kind: &pb.Step_Select{Select: chosen}}
}
