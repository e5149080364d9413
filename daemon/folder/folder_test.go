package folder

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

var (
	ownKey     = daemon.Key{'a'}
	bob, carol = daemon.Key{'b'}.ID(), daemon.Key{'c'}.ID()
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("want an error with %q, got: %v", part, err)
		}
	}
}

// withConfig makes a folder whose config is this text.
func withConfig(t testing.TB, text string) string {
	t.Helper()
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, KeyFile), formatKey(ownKey), 0o600))
	check(t, os.WriteFile(filepath.Join(dir, ConfigFile), []byte(text), 0o600))
	return dir
}

func TestEverySettingSurvivesTheFile(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "node")
	want := Settings{
		Node: daemon.Config{
			Listen: []string{"/ip4/0.0.0.0/tcp/1", "/ip6/::/tcp/1"}, Scheme: embed.Enumerated, Trees: 3, RootPriority: 9, Decoys: 2,
			Addresses: routing.Plain, InboxLimit: 5 << 20, OutboxLimit: 6 << 20, OutboxPatience: time.Hour, LinkTimeout: time.Minute, Leaf: true, WatchAllLinks: true,
			Friends: []daemon.Friend{{Name: "\"]\n[[friend]] # \\ é\x00\x7f\u202e😀", ID: bob, Addresses: []string{"/dns/example.org/tcp/2"}}},
		},
		Announce: []string{"/dns4/example.org/tcp/1"}, ControlListen: ":3", ControlToken: strings.Repeat("t", 16), MetricsListen: "[::1]:4",
	}
	check(t, Create(dir, ownKey, want))
	key, got, err := Read(dir)
	if err != nil || key != ownKey || !reflect.DeepEqual(got, want) {
		t.Errorf("%v\n got %+v\nwant %+v", err, got, want)
	}
}

func TestTheKeyIsPrivateAndNeverOverwritten(t *testing.T) {
	dir := t.TempDir()
	check(t, Create(dir, ownKey, Settings{}))
	wantError(t, Create(dir, daemon.NewKey(), Settings{}), "already holds a node")
	check(t, os.Remove(filepath.Join(dir, ConfigFile)))
	check(t, Create(dir, daemon.NewKey(), Settings{}))

	key, _, err := Read(dir)
	check(t, err)
	info, err := os.Stat(filepath.Join(dir, KeyFile))
	check(t, err)
	if key != ownKey || info.Mode().Perm() != 0o600 {
		t.Errorf("the key changed, or its mode is %v", info.Mode())
	}
}

func TestBadSettingsMakeNoFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "node")
	wantError(t, Create(dir, ownKey, Settings{Node: daemon.Config{Listen: []string{"7400"}}}), `"7400" is not a multiaddr`)
	if _, err := os.Stat(dir); err == nil {
		t.Error("the folder was made")
	}
}

func TestAFolderHasOneUser(t *testing.T) {
	dir := withConfig(t, "")
	first, err := Open(dir)
	check(t, err)
	if _, err := Open(dir); !errors.Is(err, ErrInUse) || !strings.Contains(err.Error(), fmt.Sprint("pid ", os.Getpid())) {
		t.Errorf("the second user: %v", err)
	}
	check(t, first.Close())
	again, err := Open(dir)
	check(t, err)
	check(t, again.Close())
}

func TestFaultsAreNamedWithTheirLine(t *testing.T) {
	friend := "[[friend]]\nname = 'bob'\nid = '" + bob + "'\n"
	for text, want := range map[string][]string{
		"\n\ntres = 2":                               {"line 3", `unknown key "tres"`},
		"[metrics]\ntrees = 2":                       {"line 2", `unknown key "metrics.trees"`},
		"# note\ntrees = 'two'":                      {"line 2", "trees has the wrong type"},
		"\r\ntrees = 9\r\n":                          {"line 2", "9 is not between 1 and 8"},
		"\ufeff\nroot_priority = 256":                {"line 2", "between 0 and 255"},
		"\nscheme = 'tidy'":                          {"line 2", "random or enumerated"},
		"\nlink_timeout = '5'":                       {"line 2", "not a duration"},
		"\nlisten = [\n'/ip4/1.2.3.4/udp/1']":        {"line 2", "no transport"},
		"\n[control]\nlisten = ':1'":                 {"line 2", "needs a token"},
		"metrics.listen = '9100'":                    {"line 1", "HOST:PORT"},
		"trees = 1\ntrees = 2":                       {"line 2", "trees"},
		"\nscheme = \"random":                        {"line 2"},
		"novel = 1\nversion = 2":                     {"line 2", "upgrade hedgerow"},
		friend + "[[friend]]\nname='c'\nid=''":       {"line 6", "not a peer ID"},
		friend + friend:                              {"line 5", "already a friend named"},
		friend + "adresses = []":                     {"line 4", `"friend.adresses"`},
		strings.Replace(friend, bob, ownKey.ID(), 1): {"line 3", "own peer ID"},
	} {
		_, _, err := Read(withConfig(t, text))
		wantError(t, err, append(want, ConfigFile)...)
	}
}

func TestABadCharacterIsNamedAsItself(t *testing.T) {
	for text, want := range map[string]string{
		"\nscheme = “random”":  "line 2: column 10 has the character U+201C '“' (left double quotation mark)",
		"trees\u00a0= 2":       "U+00A0 (no-break space)",
		"trees = 2\u200b":      "U+200B (zero width space)",
		"trees = \u200b2":      "U+200B (zero width space)",
		"trees ＝ 2":            "U+FF1D",
		"# é\n\ufefftrees = 2": "U+FEFF",
		"listen = ['é'，'b']":   "column 14 has the character U+FF0C",
		"[metrics\u200e]":      "U+200E",
		"# caf\xe9 au lait":    "0xe9",
		"scheme = \"caf\xe9\"": "0xe9",
		"trees = 2\x1b":        "U+001B",
	} {
		_, _, err := Read(withConfig(t, text))
		wantError(t, err, want)
	}
}

func TestADamagedFileIsNamedWithARemedyAndLeftAlone(t *testing.T) {
	for _, name := range []string{KeyFile, ConfigFile} {
		dir := t.TempDir()
		check(t, Create(dir, ownKey, Settings{}))
		path := filepath.Join(dir, name)
		good, err := os.ReadFile(path)
		check(t, err)
		for _, content := range []string{"", string(good[:len(good)-2]), keyFamily, strings.Repeat("\x00", len(good)), "\x8b\x1b[2J\n\x00\xff"} {
			check(t, os.WriteFile(path, []byte(content), 0o600))
			_, _, err := Read(dir)
			wantError(t, err, path, "backup")
			wantError(t, Create(dir, daemon.NewKey(), Settings{}), dir)
			if after, _ := os.ReadFile(path); string(after) != content || strings.ContainsAny(fmt.Sprint(err), "\n\x1b") {
				t.Errorf("%s was changed, or the error is no plain line: %q", name, err)
			}
		}
	}
}

func TestChangesThatNeedARestartAreListed(t *testing.T) {
	home, _ := openConfig(t, "trees = 2")
	_, err := home.Settings()
	check(t, err)
	for text, want := range map[string]string{
		"trees = 2\nlisten = []\nannounce = ['/ip4/192.0.2.1/tcp/1']\n" + renderFriend(daemon.Friend{Name: "bob", ID: bob}): "",
		"listen = ['/ip4/127.0.0.1/tcp/1']\nmetrics.listen = '127.0.0.1:2'":                                                 "listen trees metrics.listen",
	} {
		check(t, os.WriteFile(filepath.Join(home.Dir(), ConfigFile), []byte(text), 0o600))
		_, err := home.Settings()
		if got := strings.Join(home.NeedsRestart(), " "); got != want || err != nil {
			t.Errorf("%q: %q, %v", text, got, err)
		}
	}
}

// What version 1 wrote must open in every release.
func TestAVersion1FolderStillOpens(t *testing.T) {
	key, settings, err := Read(filepath.Join("testdata", "v1"))
	if err != nil || key != ownKey || settings.Node.Trees != 2 || settings.Node.Friends[0].ID != bob {
		t.Errorf("%v, %+v", err, settings)
	}
}

func FuzzParseKey(f *testing.F) {
	f.Add(formatKey(ownKey))
	f.Add([]byte("hedgerow-key-2 00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if key, err := parseKey(data); err == nil && !strings.Contains(strings.ToLower(string(data)), strings.Fields(string(formatKey(key)))[1]) {
			t.Errorf("%q was read as another key", data)
		}
	})
}
