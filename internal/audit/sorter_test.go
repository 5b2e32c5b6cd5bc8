package audit

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSorterAgreesWithSortingInMemory(t *testing.T) {
	random := rand.NewChaCha8([32]byte{2})
	for _, n := range []int{0, 1, 6, 7, 8, 14, 1000} {
		s := sorter{limit: 7}
		want := make([]fact, n)
		for i := range want {
			_, _ = random.Read(want[i][:1]) // one byte, so that facts repeat
			s.add(want[i])
		}
		slices.SortFunc(want, compareFacts)
		var got []fact
		if err := s.each(func(f *fact) { got = append(got, *f) }); err != nil || !slices.Equal(got, want) || len(s.run) >= s.limit {
			t.Errorf("%d facts come back as %d, or out of order: %v", n, len(got), err)
		}
		s.close()
	}
}

func TestSorterReportsThatItCannotSpill(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir()+"/absent")
	s := sorter{limit: 1}
	s.add(fact{})
	if s.each(func(*fact) {}) == nil {
		t.Error("facts were lost with no error")
	}
}
