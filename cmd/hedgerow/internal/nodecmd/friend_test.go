package nodecmd

import (
	"slices"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/folder"
)

func TestAnAddressNeverBecomesAFriendsName(t *testing.T) {
	id := daemon.NewKey().ID()
	at := []string{"/ip4/192.0.2.7/tcp/740"}
	line := folder.FormatFriend(daemon.Friend{ID: id, Addresses: at})
	for _, c := range []struct {
		name string
		args []string
	}{
		{"", []string{id, "192.0.2.7:740"}},
		{"", []string{"192.0.2.7:740", id}},
		{"bob", []string{"bob", id, "192.0.2.7:740"}},
		{"1", []string{id, at[0], "1"}},
		{"1", []string{line, "1"}},
		{"?", []string{line, "?"}},
		{"", []string{line[:40], line[40:] + "."}},
		{"bob", []string{"bob", "“" + line[:9], line[9:] + "”"}},
	} {
		if got, err := friendFromArgs("", c.args); err != nil || got.Name != c.name || got.ID != id || !slices.Equal(got.Addresses, at) {
			t.Errorf("%q: %+v, %v", c.args, got, err)
		}
	}
	for _, address := range []string{"192.0.2.7", "2001:db8::7", "tcp://example.org:7400", "example.org:74000"} {
		if got, err := friendFromArgs("", []string{id, address}); err == nil || !strings.Contains(err.Error(), "HOST:PORT") {
			t.Errorf("%s: %+v, %v", address, got, err)
		}
	}
}
