package pattern

import (
	"errors"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
)

const personName = `^[\p{L}\p{N} .,-]{1,255}$`

// distinct repeats a text, with # standing for another character each time.
func distinct(n int, text string) string {
	var all strings.Builder
	for i := range n {
		all.WriteString(strings.ReplaceAll(text, "#", string(rune(0x4e00+2*i))))
	}
	return all.String()
}

// heap collects garbage, and returns the bytes that are live and all that have ever been allocated.
func heap() (live, allocated int) {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc), int(stats.TotalAlloc)
}

func TestTheEstimateIsNearWhatAPatternKeeps(t *testing.T) {
	for _, source := range []string{
		personName, `[^\p{L}\p{N}]+`, `^\pL+$`, `^[\pL ]{1,3}$`,
		`\A(?:[\pL\pP]{0,400})\z`, `^\pL{900}`, `(?i)^\p{Lu}{2,40}$`,
		`x`, `^\d{5}(-\d{4})?$`, `^[\w.+-]+@\w+(\.\w+)+$`, `(?i)^(yes|no|unknown)$`, `^.{1,100}$`, `(?:^a\pL{99}){2}$`,
		strings.Repeat(`[a-z]{1000}`, 5), strings.Repeat(`\pL`, 20), strings.Repeat(`(x?)`, 200), `((a*)*b*){200}`,
		"^" + distinct(300, "#?") + "$", "^(?:" + distinct(200, "#x|") + "y)$", "^" + distinct(30, "#?") + "$",
	} {
		const copies = 32
		var kept [copies]*regexp.Regexp
		var estimate int
		heap() // What a sync.Pool holds lasts through one collection.
		before, _ := heap()
		for i := range kept {
			var err error
			estimate = 0
			kept[i], err = Compile(source, func(cost Cost) error {
				estimate += cost.Kept
				return nil
			})
			if err != nil {
				t.Fatal(err)
			}
		}
		after, _ := heap()
		runtime.KeepAlive(kept)
		measured := (after - before) / copies
		t.Logf("%.30s keeps %d bytes, for an estimate of %d", source, measured, estimate)
		const slack = 1 << 10
		if measured > estimate+estimate/8+slack || estimate > 4*measured+8*slack {
			t.Error("the estimate is too far off")
		}
	}
}

func TestAPatternWithoutItsTableMatchesTheSame(t *testing.T) {
	texts := []string{
		"", "Zoë", "zoë 12", "Zoë\nAnn", "12", "x!", "!x", strings.Repeat("é", 255), strings.Repeat("é", 256),
	}
	for _, source := range []string{
		personName, `^(\pL{1,50}) (\d+)$`, `^\pL{2,50}|x`, `(?i)^Z\pL{1,50}?`, `(^\pL{0,50})(?m:$)`, `^\pL{1,50}\Q!`,
	} {
		got, err := Compile(source, func(Cost) error { return nil })
		if err != nil || got.String() == source {
			t.Fatalf("%s gives %v, %v", source, got, err)
		}
		want := regexp.MustCompile(source)
		for _, text := range texts {
			gotMatches := got.FindAllStringSubmatch(text, -1)
			wantMatches := want.FindAllStringSubmatch(text, -1)
			if !slices.EqualFunc(gotMatches, wantMatches, slices.Equal) {
				t.Errorf("%s differs on %q", source, text)
			}
		}
	}
}

func TestAHugePatternIsRefusedBeforeItIsBuilt(t *testing.T) {
	const limit = 8 << 20
	errOver := errors.New("over the limit")
	reserve := func(cost Cost) error {
		if cost.Kept+cost.Temporary > limit {
			return errOver
		}
		return nil
	}
	for _, source := range []string{
		strings.Repeat("[a-z]{1000}", 3000), strings.Repeat(`\pL`, 5000), strings.Repeat("(x?)", 1000),
	} {
		_, before := heap()
		_, err := Compile(source, reserve)
		_, after := heap()
		if !errors.Is(err, errOver) || after-before > limit {
			t.Errorf("%.20s took %d KiB, and gave %v", source, (after-before)>>10, err)
		}
	}
}
