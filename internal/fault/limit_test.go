package fault

import "testing"

func TestSizeUsesTheLargestUnitThatIsExact(t *testing.T) {
	for want, n := range map[string]int64{
		"0 bytes":    0,
		"1025 bytes": 1025,
		"1536 KiB":   3 << 19,
		"3 MiB":      3 << 20,
		"1024 TiB":   1 << 50,
	} {
		if got := Size(n); got != want {
			t.Errorf("Size(%d) = %q, want %q", n, got, want)
		}
	}
}
