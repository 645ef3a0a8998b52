package rpc

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/pipeline"
)

var tokenRequest = &pb.DatasetSource{Name: "people"}

// tokenText returns the token that a read of tokenRequest would give.
func tokenText(t testing.TB, revision string, sent sentCounts) string {
	token, err := ParseToken("", tokenRequest)
	if err != nil {
		t.Fatal(err)
	}
	if err := token.pin(&pipeline.Checkpoint{Revision: revision, References: "3 "}); err != nil {
		t.Fatal(err)
	}
	token.Sent = sent
	return string(token.appendTo(nil))
}

func TestTokensThatWereNotGivenAreRefused(t *testing.T) {
	good := tokenText(t, "7", sentCounts{Records: 10})
	tests := map[string]string{
		"not base64":          "?" + good,
		"cut short":           good[:20],
		"another format":      "B" + good[1:],
		"no revision":         tokenText(t, "", sentCounts{}),
		"a negative count":    tokenText(t, "7", sentCounts{Records: -1}),
		"a count near a wrap": tokenText(t, "7", sentCounts{Bytes: 1<<63 - 1}),
	}
	for name, text := range tests {
		if _, err := ParseToken(text, tokenRequest); fault.ReasonOf(err) != fault.InvalidRequest {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if _, err := ParseToken(good, &pb.DatasetSource{Name: "others"}); fault.ReasonOf(err) != fault.InvalidRequest {
		t.Errorf("another request: got %v", err)
	}
}

func TestATokenHoldsForeignKeysToTheirVersions(t *testing.T) {
	token, err := ParseToken(tokenText(t, "7", sentCounts{}), tokenRequest)
	if err != nil {
		t.Fatal(err)
	}
	if err := token.pin(&pipeline.Checkpoint{Revision: "7", References: "3 "}); err != nil {
		t.Errorf("the same version: %v", err)
	}
	err = token.pin(&pipeline.Checkpoint{Revision: "7", References: "4 "})
	if fault.ReasonOf(err) != fault.SourceChanged {
		t.Errorf("another version: %v", err)
	}
}

// FuzzToken checks that any text is refused with a reason, or is a token that survives being written and read.
func FuzzToken(f *testing.F) {
	f.Add(tokenText(f, "7", sentCounts{Records: 10, Rejections: 2}))
	f.Add(tokenText(f, `"an etag"`, sentCounts{Bytes: 1 << 40, CRC: 0xdeadbeef}))
	f.Add("AQ")
	f.Fuzz(func(t *testing.T, text string) {
		token, err := ParseToken(text, tokenRequest)
		if err != nil {
			if fault.ReasonOf(err) != fault.InvalidRequest {
				t.Fatalf("refused with %v", err)
			}
			return
		}
		if token.isStart() != (text == "") {
			t.Fatal("a token was taken for the start, so its records would be sent twice")
		}
		if token.isStart() {
			return
		}
		if min(token.Sent.Records, token.Sent.Rejections, token.Sent.Bytes) < 0 {
			t.Fatalf("a negative count was accepted: %+v", token.Sent)
		}
		again, err := ParseToken(string(token.appendTo(nil)), tokenRequest)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(token, again, cmp.AllowUnexported(Token{})); diff != "" {
			t.Fatal(diff)
		}
	})
}
