package access

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/rowstream/rowstream/internal/fault"
)

func TestOpenAPass(t *testing.T) {
	guard := must(NewGuard(t.Context(), appToken(firstToken), nil, ignore))
	maker := must(guard.Identify(t.Context(), firstToken, nil)).Identity
	sealer := must(NewSealer("secret"))
	pass := Pass{Caller: maker.Caller, Expires: time.Now().Add(time.Hour), Request: []byte{0, 1}, FileName: "a.csv"}
	text := must(sealer.Seal(pass, maker))
	if diff := cmp.Diff(pass, must(sealer.Open(text, guard.Accepts))); diff != "" {
		t.Errorf("the pass changed (-want +got):\n%s", diff)
	}

	expired := pass
	expired.Expires = time.Now().Add(-time.Hour)
	earlierToken := Identity{Caller: maker.Caller, Credential: []byte("the hash of another token")}
	cases := []struct{ name, text, says string }{
		{"empty", "", "damaged"},
		{"not base64", text + "!", "damaged"},
		{"cut short", text[:40], "damaged"},
		{"another key", must(must(NewSealer("other")).Seal(pass, maker)), "damaged"},
		{"expired", must(sealer.Seal(expired, maker)), "expired"},
		{"maker's token has changed", must(sealer.Seal(pass, earlierToken)), "revoked"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			_, err := sealer.Open(c.text, guard.Accepts)
			wantReason(t, err, fault.AccessDenied)
			wantError(t, err, c.says)
		})
	}
}
