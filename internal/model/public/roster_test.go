package public

import (
	"fmt"
	"testing"
)

func TestGroups(t *testing.T) {
	for _, c := range []struct {
		// flexible has an x for each flexible household.
		flexible string
		absent   []int
		want     string
	}{
		{"x.x.x.x.", nil, "[[0 2 4 6] [1 3 5 7]]"},
		{"xxxxxxxxx", nil, "[[0 1 2 3] [4 5 6 7 8]]"},
		{"xxxx..", nil, "[[0 1 2 3 4 5]]"},
		{"xxxxxxxxxxxx", []int{1}, "[[0 2 3] [4 5 6 7] [8 9 10 11]]"},
		{"xxxxxxxxxxxx", []int{0, 1}, "[[2 3 4 5 6 7] [8 9 10 11]]"},
		{"xxxxxxxxxxxx", []int{8, 9, 10}, "[[0 1 2 3] [4 5 6 7 11]]"},
		{"xxxxxxxx..", nil, "[[0 1 2 3] [4 5 6 7 8 9]]"},
		{"x.", nil, "[[0 1]]"},
	} {
		var members []Member
		for _, mark := range c.flexible {
			members = append(members, Member{Flexible: mark == 'x'})
		}
		terms := &Terms{Privacy: Secure, GroupSize: 4}
		l := Arrange(terms, members, c.absent)
		if got := fmt.Sprint(l.Groups); got != c.want || (l.Warning(terms) != "") != (len(members) < MinGroup) {
			t.Errorf("%s without %v: got %s, want %s; warning %q", c.flexible, c.absent, got, c.want, l.Warning(terms))
		}
	}
}
