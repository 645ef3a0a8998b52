package httpapi

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec/formats"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rpc"
	"github.com/rowstream/rowstream/internal/rpc/wire"
)

// A param is a short way to set part of a request. They are applied in the order
// in which they are listed.
type param struct {
	name string
	set  func(value string) error
	// cost estimates the memory that set takes. It is nil if that is one small message at most.
	cost func(value string) (int64, error)
}

type params []param

func (known params) applyQuery(query string, memory *rpc.MemoryLease) error {
	given, err := url.ParseQuery(strings.ReplaceAll(query, ";", "%3B"))
	if err != nil {
		return fault.New(fault.InvalidRequest, "the URL's query: %w", err)
	}
	return known.apply(given, memory)
}

func (known params) apply(given url.Values, memory *rpc.MemoryLease) error {
	cost, err := known.cost(given)
	if err != nil {
		return err
	}
	if err := memory.Reserve(cost); err != nil {
		return err
	}
	var names []string
	for _, p := range known {
		for _, value := range given[p.name] {
			if err := p.set(value); err != nil {
				return fault.New(fault.InvalidRequest, "parameter %s: %w", p.name, err)
			}
		}
		names = append(names, p.name)
	}
	for name := range maps.Keys(given) {
		if !slices.Contains(names, name) {
			return fault.New(fault.InvalidRequest, "there is no parameter %s; there are %s", record.Quote(name), strings.Join(names, ", "))
		}
	}
	return nil
}

// cost estimates the memory that applying all the given values takes.
func (known params) cost(given url.Values) (total int64, _ error) {
	for _, p := range known {
		total += int64(len(given[p.name])) * wire.ValueBytes
		if p.cost == nil {
			continue
		}
		for _, value := range given[p.name] {
			cost, err := p.cost(value)
			if err != nil {
				return 0, fmt.Errorf("parameter %s: %w", p.name, err)
			}
			total += cost
		}
	}
	return total, nil
}

// listParam is a textParam that makes a message of each item between commas.
func listParam(name string, set func(list string)) param {
	p := textParam(name, set)
	p.cost = func(list string) (int64, error) { return int64(strings.Count(list, ",")+1) * wire.ValueBytes, nil }
	return p
}

// jsonParam adds the protobuf JSON of a message to it.
func jsonParam(name string, into proto.Message) param {
	merge := func(text string) error {
		given := into.ProtoReflect().New().Interface()
		err := protojson.Unmarshal([]byte(text), given)
		proto.Merge(into, given)
		return err
	}
	return param{name: name, set: merge, cost: wire.JSONCost[string]}
}

func textParam(name string, set func(string)) param {
	return param{name: name, set: func(value string) error { set(value); return nil }}
}

func countParam(name string, set func(int64)) param {
	return param{name: name, set: func(value string) error {
		n, err := strconv.ParseUint(value, 10, 63)
		if set(int64(n)); err != nil {
			return errors.New("want a whole number, 0 or more")
		}
		return nil
	}}
}

func choiceParam[T any](name string, choices map[string]T, set func(T)) param {
	return param{name: name, set: func(value string) error {
		choice, ok := choices[value]
		if set(choice); !ok {
			return fmt.Errorf("want one of %s", strings.Join(slices.Sorted(maps.Keys(choices)), ", "))
		}
		return nil
	}}
}

var switches = map[string]bool{"true": true, "false": false}

func exportParams(req *pb.ExportRecordsRequest, fileName *string) params {
	step := func(s *pb.Step) { req.Query.Steps = append(req.Query.Steps, s) }
	return params{
		{name: "version", set: func(value string) error {
			if req.GetSource().GetDataset() == nil {
				return errors.New("only a dataset has versions")
			}
			return countParam("", func(n int64) { req.GetSource().GetDataset().Version = n }).set(value)
		}},
		textParam("where", func(test string) { step(&pb.Step{Kind: &pb.Step_Filter{Filter: test}}) }),
		listParam("sort", func(list string) {
			sort := &pb.Sort{}
			for key := range strings.SplitSeq(list, ",") {
				column, descending := strings.CutSuffix(strings.TrimSuffix(key, ":asc"), ":desc")
				sort.Keys = append(sort.Keys, &pb.SortKey{Column: column, Descending: descending})
			}
			step(&pb.Step{Kind: &pb.Step_Sort{Sort: sort}})
		}),
		countParam("offset", func(n int64) { step(&pb.Step{Kind: &pb.Step_Offset{Offset: n}}) }),
		countParam("limit", func(n int64) { step(&pb.Step{Kind: &pb.Step_Limit{Limit: n}}) }),
		listParam("select", func(list string) {
			chosen := &pb.Select{}
			for name := range strings.SplitSeq(list, ",") {
				chosen.Columns = append(chosen.Columns, &pb.Selection{Column: &pb.Selection_Name{Name: name}})
			}
			step(&pb.Step{Kind: &pb.Step_Select{Select: chosen}})
		}),
		{name: "format", set: func(name string) error {
			if !formats.Choose(req.GetFormat(), name) {
				return fmt.Errorf("want one of %s", strings.Join(formats.Names(), ", "))
			}
			return nil
		}},
		choiceParam("compress", map[string]pb.Compression{"gzip": pb.Compression_COMPRESSION_GZIP, "zstd": pb.Compression_COMPRESSION_ZSTD},
			func(c pb.Compression) { req.Format.Compression = c }),
		choiceParam("escape_formulas", switches, func(on bool) {
			if csv := csvSettings(req.GetFormat()); csv != nil {
				csv.EscapeFormulas = &on
			}
		}),
		textParam("file_name", func(name string) { *fileName = name }),
	}
}

func uploadParams(start *pb.UploadStart) params {
	rules := func(r *pb.Rules) { proto.Merge(start, &pb.UploadStart{Rules: r}) }
	dialect := func(d *pb.Dialect) { proto.Merge(start, &pb.UploadStart{Dialect: d}) }
	return params{
		jsonParam("start", start),
		choiceParam("mode", map[string]pb.WriteMode{
			"create": pb.WriteMode_WRITE_MODE_CREATE, "append": pb.WriteMode_WRITE_MODE_APPEND, "replace": pb.WriteMode_WRITE_MODE_REPLACE,
		}, func(mode pb.WriteMode) { start.Mode = mode }),
		textParam("upload_id", func(id string) { start.UploadId = id }),
		choiceParam("validate_only", switches, func(on bool) { start.ValidateOnly = on }),
		textParam("schema", func(text string) { rules(&pb.Rules{TableSchema: &pb.Rules_SchemaJson{SchemaJson: text}}) }),
		choiceParam("on_invalid", map[string]pb.OnInvalid{"fail": pb.OnInvalid_ON_INVALID_FAIL, "skip": pb.OnInvalid_ON_INVALID_SKIP},
			func(on pb.OnInvalid) { rules(&pb.Rules{OnInvalid: on}) }),
		textParam("delimiter", func(text string) { dialect(&pb.Dialect{Delimiter: text}) }),
		textParam("encoding", func(name string) { dialect(&pb.Dialect{Encoding: name}) }),
	}
}
