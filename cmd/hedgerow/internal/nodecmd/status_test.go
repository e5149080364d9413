package nodecmd

import (
	"strings"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/control"
)

func TestStatusWarnsOfWhatKeepsMailAway(t *testing.T) {
	var out strings.Builder
	err := printStatus(&out, control.Status{Status: daemon.Status{MovedAt: time.Now(), Friends: []daemon.FriendStatus{
		{Friend: daemon.Friend{Name: "bob"}, HeldUntil: time.Now().Add(time.Hour)}, {Friend: daemon.Friend{Name: "eve"}, KeyRunsTwice: true},
	}}})
	for _, want := range []string{"moved", "bob is held for 3", "eve seems to run twice"} {
		if err != nil || !strings.Contains(out.String(), want) {
			t.Errorf("%v: no %q in:\n%s", err, want, &out)
		}
	}
}
