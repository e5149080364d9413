package folder

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/daemon"
)

func openConfig(t *testing.T, text string) (home *Folder, read func() string) {
	t.Helper()
	home, err := Open(withConfig(t, text))
	check(t, err)
	t.Cleanup(func() { home.Close() })
	return home, func() string {
		data, err := os.ReadFile(filepath.Join(home.Dir(), ConfigFile))
		check(t, err)
		return string(data)
	}
}

var commented = `# mine
trees = 2 # why

# about bob
[[friend]] # header
name = "bob # not a comment"
id = "` + bob + `"
addresses = [ # opening
  "/ip4/192.0.2.1/tcp/1", # at home
]

# about metrics
[metrics]
listen = ""`

func TestEditsKeepCommentsAndLineEndings(t *testing.T) {
	after := `# mine
trees = 2 # why

# about bob
# header
# opening
# at home

# about metrics
[metrics]
listen = ""

[[friend]]
name = "friend-2"
id = "` + carol + `"
addresses = ["/ip4/192.0.2.2/tcp/2"]
`
	for _, style := range []func(string) string{
		func(text string) string { return text },
		func(text string) string { return "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n") },
	} {
		home, read := openConfig(t, style(commented))
		for _, addresses := range [][]string{{"/ip4/192.0.2.9/tcp/9"}, {"/ip4/192.0.2.2/tcp/2"}, nil} {
			_, err := home.AddFriend(daemon.Friend{ID: carol, Addresses: addresses})
			check(t, err)
		}
		check(t, home.RemoveFriend(bob))
		if got := read(); got != style(after) {
			t.Errorf("got:\n%s", got)
		}
	}
}

func TestARefusedEditChangesNothing(t *testing.T) {
	home, read := openConfig(t, commented)
	for cause, friend := range map[string]daemon.Friend{
		"already a friend named": {Name: "bob # not a comment", ID: carol},
		"already the friend":     {Name: "robert", ID: bob},
		"own peer ID":            {ID: ownKey.ID()},
		"not a peer ID":          {ID: "12D3"},
		"no transport":           {ID: carol, Addresses: []string{"/memory/1"}},
	} {
		_, err := home.AddFriend(friend)
		wantError(t, err, cause)
	}
	wantError(t, home.RemoveFriend("nobody"), `no friend "nobody"`)
	if read() != commented {
		t.Error("the config has changed")
	}

	home, _ = openConfig(t, `friend = [{name = "bob", id = "`+bob+`"}]`)
	wantError(t, home.RemoveFriend("bob"), "inline")
}

func TestTheIDLine(t *testing.T) {
	self, err := Introduction(ownKey, Settings{Node: daemon.Config{Listen: []string{"/ip4/0.0.0.0/tcp/7", "/dns/example.org/tcp/8"}}})
	check(t, err)
	line := FormatFriend(self)
	if strings.Contains(line, "0.0.0.0") || !strings.Contains(line, "example.org") || strings.Contains(line, "127.0.0.1") {
		t.Error(line)
	}
	if got, err := ParseFriend(" " + line + "\r\n"); err != nil || !reflect.DeepEqual(got, self) {
		t.Errorf("%+v, %v", got, err)
	}
	for line, cause := range map[string]string{
		"": "no peer ID", "/ip4/192.0.2.1/tcp/1": "no peer ID", bob[:40]: "copy it again", bob + " " + carol: "two peer IDs", "/udp/1/p2p/" + bob: "no transport",
	} {
		_, err := ParseFriend(line)
		wantError(t, err, cause)
	}
}

func TestLoopbackIsGivenWhenThereIsNothingElse(t *testing.T) {
	listen := []string{"/ip4/127.0.0.1/tcp/7"}
	if self, err := Introduction(ownKey, Settings{Node: daemon.Config{Listen: listen}}); err != nil || !slices.Equal(self.Addresses, listen) {
		t.Errorf("%v, %v", self, err)
	}
}

func TestALineSurvivesPasting(t *testing.T) {
	want := daemon.Friend{ID: bob, Addresses: []string{"/ip4/192.0.2.1/tcp/7400", "/ip6/2001:db8::7/tcp/7400", "/dns/bob.example.org/tcp/7400"}}
	line := FormatFriend(want)
	pasted := []string{
		`"` + line + `"`, "“" + line + "”.", "`" + line + "`", "<" + line + ">", line + ".", "\u200e" + line + "\u200b\u00a0",
		bob + " 192.0.2.1:7400, [2001:db8::7]:7400 <bob.example.org:7400>.",
	}
	for at := range line {
		pasted = append(pasted, line[:at]+"\r\n"+line[at:], "> "+line[:at]+"\n> "+line[at:]+".", line[:at]+" "+line[at:], line[:at]+"\u00ad"+line[at:])
	}
	for _, text := range pasted {
		if got, err := ParseFriend(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
}

func TestWhatCannotBeDialedIsRefusedButStillOpens(t *testing.T) {
	for address, cause := range map[string]string{
		"/ip4/0.0.0.0/tcp/1": "only for listening", "/ip6/::/tcp/1": "only for listening", "/ip4/192.0.2.1/tcp/0": "port 0",
		"/ip6/fe80::1/tcp/1": "ip6zone", "/ip4/224.0.0.1/tcp/1": "many machines", "/ip4/255.255.255.255/tcp/1": "many machines",
		"/dns/example.org:1/tcp/1": "host name", "/dns/example..org/tcp/1": "host name",
	} {
		home, _ := openConfig(t, renderFriend(daemon.Friend{Name: "bob", ID: bob, Addresses: []string{address}}))
		_, err := home.AddFriend(daemon.Friend{ID: carol, Addresses: []string{address}})
		wantError(t, err, address, cause)
		_, err = home.AddFriend(daemon.Friend{ID: carol, Addresses: []string{"/ip6zone/eth0/ip6/fe80::1/tcp/1", "/dns4/n_1.example.org./tcp/1"}})
		check(t, err)
	}
}

func FuzzParseFriend(f *testing.F) {
	f.Add(bob)
	f.Add("/ip6/::1/tcp/1/p2p/" + bob + ",/dns/example.org/tcp/1")
	f.Fuzz(func(t *testing.T, line string) {
		if friend, err := ParseFriend(line); err == nil {
			if again, err := ParseFriend(FormatFriend(friend)); err != nil || !reflect.DeepEqual(again, friend) {
				t.Errorf("%+v came back as %+v, %v", friend, again, err)
			}
		}
	})
}

// Taking a friend out of any good config leaves the other friends and every comment.
func FuzzConfig(f *testing.F) {
	f.Add([]byte(commented))
	f.Add(Settings{Node: daemon.Config{Friends: []daemon.Friend{{Name: "b", ID: bob}, {Name: "c", ID: carol}}}}.render())
	f.Fuzz(func(t *testing.T, data []byte) {
		before, err := parseConfig(data)
		if err != nil || len(before.settings.Node.Friends) == 0 || !before.friendsAreTables() {
			return
		}
		after, err := parseConfig(before.withFriendReplaced(0, ""))
		check(t, err)
		if len(after.settings.Node.Friends) != len(before.settings.Node.Friends)-1 || len(after.comments) != len(before.comments) {
			t.Errorf("got:\n%s", after.text)
		}
	})
}
