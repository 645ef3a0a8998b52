package rpc

import (
	"encoding/hex"
	"testing"

	"google.golang.org/protobuf/encoding/prototext"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

func TestAnUploadIsFoundWithOrWithoutItsImpliedSpelling(t *testing.T) {
	const (
		detect = "rules {spelling: SPELLING_DETECT}"
		exact  = "rules {spelling: SPELLING_EXACT}"
		strict = "dialect {strict: true} "
	)
	tests := []struct {
		name, first, again string
		same               bool
	}{
		{name: "no other rules", again: detect, same: true},
		{
			name:  "a schema",
			first: `rules {schema_json: "{}"}`,
			again: `rules {schema_json: "{}" spelling: SPELLING_DETECT}`,
			same:  true,
		},
		{name: "strict", first: strict, again: strict + exact, same: true},
		{name: "rules that were empty both times", first: "rules {}", again: "rules {}", same: true},
		{name: "exact by choice", again: exact},
		{name: "detect by choice", first: strict, again: strict + detect},
		{name: "stored", again: "rules {spelling: SPELLING_STORED}"},
		{name: "a date order", again: "rules {spelling: SPELLING_DETECT date_order: DATE_ORDER_DMY}"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			sum := digest(uploadStart(t, test.first))
			journaled := hex.EncodeToString(sum[:])
			again := uploadStart(t, test.again)
			if same := optionsDigest(again) == journaled; same != test.same {
				t.Errorf("the digests are the same: %t, want %t", same, test.same)
			}
			if digest(again) != digest(uploadStart(t, test.again)) {
				t.Errorf("the request was changed to %v", again)
			}
		})
	}
}

// uploadStart returns a request with more options, which are in protobuf's text format.
func uploadStart(t *testing.T, options string) *pb.UploadStart {
	t.Helper()
	start := &pb.UploadStart{}
	text := `dataset: "d" upload_id: "u" mode: WRITE_MODE_CREATE ` + options
	if err := prototext.Unmarshal([]byte(text), start); err != nil {
		t.Fatal(err)
	}
	return start
}
