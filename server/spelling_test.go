package server

import (
	"net/http"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const (
	orderSchema = `{"fields":[{"name":"placed","type":"date"},{"name":"total","type":"number"}]}`
	germanOrder = "placed;total\n25.02.2024;1.234,50\n"
)

func (r *rig) readOrder(text string, change func(*pb.Rules)) (string, error) {
	rules := schemaRules(orderSchema, 0)
	change(rules)
	var out strings.Builder
	_, err := r.Export(r.t.Context(), &pb.ExportRecordsRequest{Source: client.TextSource(text), Rules: rules}, &out)
	return out.String(), err
}

func TestASchemaIsExactUnlessTheRequestOrTheOperatorSaysOtherwise(t *testing.T) {
	const stored = "placed,total\n2024-02-25,1234.50\n"
	unset := func(*pb.Rules) {}
	spelled := func(mode pb.Spelling) func(*pb.Rules) { return func(r *pb.Rules) { r.Spelling = mode } }

	plain := startWeb(t)
	_, err := plain.readOrder(germanOrder, unset)
	wantReason(t, err, "RECORD_REJECTED")
	wantErrorContaining(t, err, "--spelling detect")
	wantEqual(t, "under detect", must(plain.readOrder(germanOrder, spelled(pb.Spelling_SPELLING_DETECT))), stored)
	withOrder := func(r *pb.Rules) { r.DateOrder = pb.DateOrder_DATE_ORDER_DMY }
	wantEqual(t, "with an order", must(plain.readOrder(germanOrder, withOrder)), stored)

	must(plain.Upload(t.Context(), toDataset("orders", 0, schemaRules(orderSchema, 0)), strings.NewReader(stored)))
	resp, _ := plain.fetch("POST", "/v1/datasets/orders?mode=append", germanOrder)
	wantEqual(t, "over HTTP", resp.StatusCode, http.StatusBadRequest)
	resp, _ = plain.fetch("POST", "/v1/datasets/orders?mode=append&spelling=detect", germanOrder)
	wantEqual(t, "over HTTP with detect", resp.StatusCode/100, 2)

	detecting := start(t, configure(func(c *Config) { c.Spelling = "detect" }))
	wantEqual(t, "by the configuration", must(detecting.readOrder(germanOrder, unset)), stored)
	_, err = detecting.readOrder(germanOrder, spelled(pb.Spelling_SPELLING_EXACT))
	wantReason(t, err, "RECORD_REJECTED")
}

func TestAnAmbiguousColumnNamesItselfAndItsOption(t *testing.T) {
	_, err := start(t).readOrder("placed,total\n2024-02-03,\"1,500\"\n", func(r *pb.Rules) {
		r.Spelling = pb.Spelling_SPELLING_DETECT
		r.OnInvalid = pb.OnInvalid_ON_INVALID_SKIP
	})
	failure := wantReason(t, err, "AMBIGUOUS_SPELLING")
	wantEqual(
		t,
		"the metadata",
		failure.Metadata,
		map[string]string{"column": "total", "line": "2", "option": "decimal_mark"},
	)
}

func TestSpellingOptionsThatCouldDoNothingAreRefused(t *testing.T) {
	r := start(t)
	_, err := r.readOrder(germanOrder, func(r *pb.Rules) { r.DecimalMark = ";" })
	wantReason(t, err, "INVALID_REQUEST")
	_, err = r.readOrder(germanOrder, func(r *pb.Rules) {
		r.DecimalMark = ","
		r.Spelling = pb.Spelling_SPELLING_EXACT
	})
	wantReason(t, err, "INVALID_REQUEST")

	records := toDataset("sent", 0, &pb.Rules{DecimalMark: ","})
	records.Columns = []string{"total"}
	_, err = r.UploadRecords(t.Context(), records, func(func(client.Record, error) bool) {})
	wantReason(t, err, "INVALID_REQUEST")
}

func TestRecordsThatAProgramSendsAreNotDetected(t *testing.T) {
	records := toDataset("sent", 0, schemaRules(orderSchema, 0))
	records.Rules.Spelling = pb.Spelling_SPELLING_DETECT
	records.Columns = []string{"placed", "total"}
	_, err := start(t).UploadRecords(t.Context(), records, func(yield func(client.Record, error) bool) {
		yield(client.Record{Fields: []string{"2024-02-25", "1.234,50"}}, nil)
	})
	wantReason(t, err, "RECORD_REJECTED")
}
