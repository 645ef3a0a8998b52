package server

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

func inspecting(source *pb.Source) *pb.InspectStart {
	return &pb.InspectStart{Input: &pb.InspectStart_Source{Source: source}}
}

// proposedTypes returns the types of a proposal's fields, separated by commas.
func proposedTypes(result *pb.InspectSourceResponse) string {
	var types []string
	for _, field := range result.GetSchema().GetFields()["fields"].GetListValue().GetValues() {
		types = append(types, field.GetStructValue().GetFields()["type"].GetStringValue())
	}
	return strings.Join(types, ",")
}

func TestInspectRecordsSeesTheLastRecord(t *testing.T) {
	const rows = 5000
	file := "a,b\n" + strings.Repeat("90210,1\n", rows-1) + "02118,2.5\n"
	r := start(t)
	r.put("t", file)
	type outcome struct {
		Types   string
		Sampled bool
		Records int64
	}
	for name, c := range map[string]struct {
		start   *pb.InspectStart
		content io.Reader
		want    outcome
	}{
		"a file":    {nil, strings.NewReader(file), outcome{"string,number", false, rows}},
		"a dataset": {inspecting(client.DatasetSource("t")), nil, outcome{"string,number", false, rows}},
		"a limit":   {&pb.InspectStart{RecordLimit: 7}, strings.NewReader(file), outcome{"integer,integer", true, 7}},
	} {
		result := must(r.InspectAll(t.Context(), c.start, c.content))
		wantEqual(t, name, outcome{proposedTypes(result), result.GetSampled(), result.GetRecordCount()}, c.want)
	}
}

func TestInspectRecordsAnswersAtItsLimitWhileTheInputIsOpen(t *testing.T) {
	call := must(start(t).generated.InspectRecords(t.Context()))
	check(call.Send(&pb.InspectRecordsRequest{Start: &pb.InspectStart{RecordLimit: 2}}))
	check(call.Send(&pb.InspectRecordsRequest{Chunk: &pb.InspectRecordsRequest_Text{Text: "a,b\n1,2\n3,4\nx,y\n"}}))
	resp := &pb.InspectRecordsResponse{}
	check(call.RecvMsg(resp))
	wantEqual(t, "the types", proposedTypes(resp.GetResult()), "integer,integer")
}

func TestInspectRecordsRefusesBadCalls(t *testing.T) {
	r := start(t, withLimits(Limits{Columns: 2, Stall: 300 * time.Millisecond}))
	type request = pb.InspectRecordsRequest
	text := func(text string) *request { return &request{Chunk: &pb.InspectRecordsRequest_Text{Text: text}} }
	first := &request{Start: &pb.InspectStart{}}
	for want, messages := range map[string][]*request{
		"must have start":        {text("a\n")},
		"only the first message": {first, text("a\n"), first},
		"has a source":           {{Start: inspecting(client.DatasetSource("t"))}, text("a\n")},
		"decimal_mark":           {{Start: &pb.InspectStart{DecimalMark: ";"}}},
		"not stored":             {{Start: &pb.InspectStart{Spelling: pb.Spelling_SPELLING_STORED}}},
		"over the limit of 2":    {first, text("a,b,c\n1,2,3\n")},
	} {
		call := must(r.generated.InspectRecords(t.Context()))
		for _, message := range messages {
			_ = call.Send(message) // The call's status has the cause.
		}
		wantErrorContaining(t, errOf(call.CloseAndRecv()), want)
	}

	silent := must(r.generated.InspectRecords(t.Context()))
	check(silent.Send(first))
	wantErrorContaining(t, silent.RecvMsg(&pb.InspectRecordsResponse{}), "neither read nor sent")
}

func TestInspectAllNeverTakesAPartForTheWhole(t *testing.T) {
	r := start(t)
	broken := errors.New("the disk failed")
	_, err := r.InspectAll(t.Context(), nil, io.MultiReader(strings.NewReader("a\n1\n"), iotest.ErrReader(broken)))
	if !errors.Is(err, broken) {
		t.Errorf("a failed read gave %v", err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	content, feeder := io.Pipe()
	defer feeder.Close()
	go func() {
		_, _ = feeder.Write([]byte("a\n1\n")) // It fails only once the test is over.
		cancel()
	}()
	if _, err := r.InspectAll(ctx, nil, content); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled call gave %v", err)
	}
}
