package store

import (
	"fmt"
	"os"
	"strings"
	"testing"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
)

// losses lists ways to lose manifests of a dataset whose versions are a, ab, abc and abcd.
// "Under" names the file that shows that the lost version existed.
var losses = []struct {
	name   string
	damage func(*fixture)
	// lost is the manifest that verify names, and kept the records that are left.
	lost int
	kept string
}{
	{"the newest, under the hint", func(s *fixture) { s.remove(manifestFile(4), "receipts") }, 4, "abc"},
	{"the newest, under a receipt", func(s *fixture) { s.remove(manifestFile(4), "latest") }, 4, "abc"},
	{"the newest, under a receipt and a stale hint", func(s *fixture) {
		s.remove(manifestFile(4))
		s.write("latest", "3")
	}, 4, "abc"},
	{"the newest, under an unfinished upload", func(s *fixture) {
		must(s.OpenJournal(s.t.Context(), "d", "unfinished", "options"))
		s.remove(manifestFile(4), "latest", "receipts")
	}, 4, "abc"},
	{"the newest two", func(s *fixture) { s.remove(manifestFile(3), manifestFile(4)) }, 3, "ab"},
	{"the newest cut short", func(s *fixture) { s.write(manifestFile(4), `{"crc`) }, 4, "abc"},
	{"the newest emptied", func(s *fixture) { s.write(manifestFile(4), "") }, 4, "abc"},
	{"a middle one", func(s *fixture) { s.remove(manifestFile(3)) }, 3, "abcd"},
	{"a middle one above a stale hint", func(s *fixture) {
		s.remove(manifestFile(3))
		s.write("latest", "2")
	}, 3, "abcd"},
}

func TestALostVersionStopsTheDatasetUntilItIsAccepted(t *testing.T) {
	for _, c := range losses {
		for _, restart := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s, restart %t", c.name, restart), func(t *testing.T) {
				s := newFixture(t, "abcd")
				ctx := t.Context()
				c.damage(s)
				if restart {
					s.restart()
				}
				before := s.files()
				s.wantText(0, "DATA_CORRUPT")
				s.wantText(int64(c.lost), "DATA_CORRUPT")
				s.wantText(1, "a")
				s.wantText(2, "ab")
				for _, mode := range []pb.WriteMode{create, appendTo, replace} {
					_, err := put(ctx, s.Store, "d", mode, []string{"v"}, []string{"x"})
					wantReason(t, err, fault.DataCorrupt)
				}
				_, err := s.send("d", appendTo)
				wantMention(t, err, "verify --accept-loss d")
				wantReason(t, s.sweepError(), fault.DataCorrupt)
				wantEqual(t, "the files", s.files(), before)
				found, err := s.Verify(ctx, "d", 0)
				if report := fmt.Sprint(found.Damage, err); !strings.Contains(report, manifestFile(c.lost)) {
					t.Errorf("verify said %s", report)
				}

				accepted := must(s.AcceptLoss(ctx, "d"))
				wantEqual(t, "the new version", accepted.Version.Number, 5)
				wantEqual(t, "the version that was kept", accepted.Kept, int64(len(c.kept)))
				s.restart()
				s.wantText(0, c.kept)
				s.wantText(2, "ab")
				s.wantText(int64(c.lost), "VERSION_NOT_FOUND")
				again := must(s.AcceptLoss(ctx, "d"))
				wantEqual(t, "the version after accepting again", again.Version.Number, 5)
				wantEqual(t, "the number of losses left to accept", len(again.Lost), 0)
				if found := must(s.Verify(ctx, "d", 0)); len(found.Damage) > 0 {
					t.Errorf("verify still says %v", found.Damage)
				}
				// What was lost is stored again, and what was kept is not.
				must(s.send("d", appendTo))
				s.wantText(0, strings.TrimSuffix(c.kept, "d")+"d")
				check(t, s.sweepError())
			})
		}
	}
}

func TestADatasetWithLostVersionsCanBeDeleted(t *testing.T) {
	for _, c := range losses {
		t.Run(c.name, func(t *testing.T) {
			s := newFixture(t, "abcd")
			c.damage(s)
			s.restart()
			check(t, s.Delete(t.Context(), "d"))
			wantDataFiles(t, s.dir, 0)
			if number := must(s.send("d", create)); number != 6 {
				t.Errorf("the next version is %d", number)
			}
			s.wantText(0, "d")
		})
	}
}

func TestWhatIsNoEvidenceOfLoss(t *testing.T) {
	for name, change := range map[string]func(*fixture){
		"an orphan file":              func(s *fixture) { s.write("data/orphan-0.csv", "v\nx\n") },
		"no hint":                     func(s *fixture) { s.remove("latest") },
		"a stale hint":                func(s *fixture) { s.write("latest", "1") },
		"a hint that is not a number": func(s *fixture) { s.write("latest", "\x00\x00") },
		"no oldest manifests":         func(s *fixture) { s.remove(manifestFile(1), manifestFile(2)) },
		"a file that is not ours":     func(s *fixture) { s.write("versions/9.json", "") },
		"a hole among expired versions": func(s *fixture) {
			s.remove(manifestFile(2))
			s.setClockAhead(2 * DefaultRetention)
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newFixture(t, "abcd")
			s.restart()
			change(s)
			s.wantText(0, "abcd")
			check(t, s.sweepError())
			must(s.send("e", appendTo))
			s.wantText(5, "abcde")
			s.setClockAhead(4 * DefaultRetention)
			s.wantSweepToLeave(10)
		})
	}
}

func TestAHoleIsFoundAmongManyVersions(t *testing.T) {
	s := newFixture(t, "")
	for range 2 * manifestsPerCall {
		must(put(t.Context(), s.Store, "d", replace, []string{"v"}, []string{"x"}))
	}
	s.remove(manifestFile(7))
	// With 200 manifests, they are listed for every third call at the latest.
	s.text(0)
	s.text(0)
	s.wantText(0, "DATA_CORRUPT")
	s.wantText(0, "DATA_CORRUPT")
}

func TestADamagedEarlierManifestHarmsItsVersionAlone(t *testing.T) {
	s := newFixture(t, "abc")
	s.write(manifestFile(2), "{")
	s.wantText(0, "abc")
	s.wantText(1, "a")
	s.wantText(2, "DATA_CORRUPT")
	wantReason(t, s.sweepError(), fault.DataCorrupt)
	if found := must(s.Verify(t.Context(), "d", 0)); !found.VersionsLost {
		t.Errorf("verify found %+v", found)
	}
	must(s.AcceptLoss(t.Context(), "d"))
	check(t, s.sweepError())
	s.wantText(0, "abc")
}

func TestDataWithoutManifestsIsKept(t *testing.T) {
	s := newFixture(t, "ab")
	s.remove("versions", "latest", "receipts")
	s.restart()
	s.setClockAhead(10 * DefaultRetention)
	wantError(t, s.sweepError(), errNoManifest)
	wantDataFiles(t, s.dir, 4)
	s.wantText(0, "DATASET_NOT_FOUND")

	// The name can be used, and the files last for one period of retention more.
	s.restart()
	must(s.send("x", create))
	s.wantSweepToLeave(6)
	s.setClockAhead(2 * DefaultRetention)
	s.wantSweepToLeave(2)
}

func TestDataWithoutManifestsCanBeDeleted(t *testing.T) {
	s := newFixture(t, "")
	s.write("data/orphan-0.csv", "v\n")
	check(t, s.Delete(t.Context(), "d"))
	wantDataFiles(t, s.dir, 0)
	wantReason(t, s.Delete(t.Context(), "d"), fault.DatasetNotFound)
}

func TestACrashedFirstUploadIsCleanedUp(t *testing.T) {
	s := newFixture(t, "")
	crashed := must(begin(t.Context(), s.Store, "d", create, []string{"v"}, []string{"x"}))
	defer crashed.Abort()
	s.restart()
	s.setClockAhead(2 * leaseLife)
	check(t, s.sweepError())
	wantEqual(t, "the files that are left", s.files(), nil)
}

func TestAcceptingTheLossOfEverything(t *testing.T) {
	s := newFixture(t, "ab")
	s.remove("versions")
	s.restart()
	s.wantText(0, "DATA_CORRUPT")
	wantReason(t, s.sweepError(), fault.DataCorrupt)
	accepted := must(s.AcceptLoss(t.Context(), "d"))
	wantEqual(t, "the version that was kept", accepted.Kept, 0)
	wantEqual(t, "the number of losses", len(accepted.Lost), 1)
	s.wantText(0, "DATASET_NOT_FOUND")
	s.wantSweepToLeave(4)
	if number := must(s.send("a", appendTo)); number != 4 {
		t.Errorf("the next version is %d", number)
	}
	s.wantText(0, "a")
	s.setClockAhead(DefaultRetention / 2)
	s.wantSweepToLeave(6)
}

func TestALossIsNotAcceptedIfTheVersionBeforeItHasBeenFreed(t *testing.T) {
	s := newFixture(t, "a")
	check(t, s.Delete(t.Context(), "d"))
	s.remove(manifestFile(2))
	_, err := s.AcceptLoss(t.Context(), "d")
	wantReason(t, err, fault.DataCorrupt)
	s.wantText(0, "DATA_CORRUPT")
	check(t, s.Delete(t.Context(), "d"))
}

func TestASecondLossDoesNotStoreAnUploadTwice(t *testing.T) {
	s := newFixture(t, "abc")
	third := string(must(os.ReadFile(s.path(manifestFile(3)))))
	s.remove(manifestFile(3))
	must(s.AcceptLoss(t.Context(), "d"))
	s.write(manifestFile(3), third)
	must(s.send("c", appendTo))
	s.remove(manifestFile(4), manifestFile(5))
	must(s.AcceptLoss(t.Context(), "d"))
	must(s.send("c", appendTo))
	s.wantText(0, "abc")
}

func TestFilesAreKeptWhileManifestsAreBeingRestored(t *testing.T) {
	s := newFixture(t, "abc")
	third := string(must(os.ReadFile(s.path(manifestFile(3)))))
	s.remove(manifestFile(3), "latest", "receipts")
	s.restart()
	s.setClockAhead(10 * DefaultRetention) // The backup is old, and so are its files.
	check(t, s.sweepError())
	check(t, s.sweepError())
	s.write(manifestFile(3), third)
	s.wantText(0, "abc")
}

func TestVerifyFindsADamagedReceipt(t *testing.T) {
	s := newFixture(t, "ab")
	s.write("receipts/"+hashID("a"), "")
	found := must(s.Verify(t.Context(), "d", 0))
	if len(found.Damage) != 1 {
		t.Fatalf("verify found %v", found.Damage)
	}
	wantMention(t, found.Damage[0], hashID("a"))
	wantEqual(t, "whether versions are lost", found.VersionsLost, false)
	_, err := s.send("a", appendTo)
	wantReason(t, err, fault.DataCorrupt)
}

func TestTheFilesOfALostOldestVersionAreKept(t *testing.T) {
	s := newFixture(t, "a")
	must(s.send("b", replace))
	first := string(must(os.ReadFile(s.path(manifestFile(1)))))
	s.remove(manifestFile(1))
	check(t, s.sweepError())
	s.write(manifestFile(1), first)
	s.wantText(1, "a")
}

func TestAReceiptWhoseNumberWasTakenIsNotBelieved(t *testing.T) {
	s := newFixture(t, "ab")
	receipt := "receipts/" + hashID("b")
	text := string(must(os.ReadFile(s.path(receipt))))
	s.remove(manifestFile(2), receipt, "latest")
	s.restart()
	must(s.send("c", appendTo))
	s.write(receipt, text)
	must(s.send("b", appendTo))
	s.wantText(0, "acb")
}

func TestAnUploadThatABackupHasOnlyAManifestOfIsNotStoredTwice(t *testing.T) {
	for name, first := range map[string]func(*fixture){
		"at once":              func(*fixture) {},
		"after another upload": func(s *fixture) { must(put(t.Context(), s.Store, "d", appendTo, []string{"v"})) },
		"after its manifest has expired": func(s *fixture) {
			s.setClockAhead(2 * DefaultRetention)
			check(s.t, s.sweepError())
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newFixture(t, "abc")
			s.write("latest", "1")
			s.remove("receipts/"+hashID("b"), "receipts/"+hashID("c"))
			s.restart()
			first(s)
			if number := must(s.send("b", appendTo)); number != 2 {
				t.Errorf("it was answered with version %d", number)
			}
			s.wantText(0, "abc")
		})
	}
}
