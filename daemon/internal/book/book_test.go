package book

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

func cardOf(n byte) card.Card { return card.NewOwner([32]byte{n}, routing.KeyID{}).Card() }

const oddName = "Zoë \"the\\ <b>\"\n"

// filled returns a folder with all three files.
func filled(t testing.TB) string {
	dir := t.TempDir()
	b, err := Open(dir)
	if err == nil {
		_, err = b.NewCard(oddName)
	}
	if err == nil {
		err = b.AddContact(Contact{oddName, cardOf(1)})
	}
	address := routing.Address{Targets: []routing.TreeTarget{{Target: routing.PlainTarget(embed.Coordinate{})}}}
	if b.Routes.Put(Route{RouteName{Card: cardOf(1)}, address, []embed.RootKey{{1}}}); err != nil || b.Routes.Save() != nil {
		t.Fatal(err)
	}
	return dir
}

func TestAllIsThereAfterReopening(t *testing.T) {
	b, err := Open(filled(t))
	if err != nil {
		t.Fatal(err)
	}
	name, open := b.CardAt(routing.KeyID(b.Cards()[0].ID))
	if _, known := b.Routes.Get(RouteName{Card: cardOf(1)}); name != oddName || !open || b.NameOf(cardOf(1)) != oddName || !known {
		t.Errorf("%+v %+v", b.Cards(), b.Contacts())
	}
	if _, open := b.CardAt(card.NewID()); open {
		t.Error("a card that is not in the book is open")
	}
}

func TestADamagedFileIsNamedAndLeft(t *testing.T) {
	dir := filled(t)
	for _, name := range []string{"cards.json", "contacts.json", "routes.json"} {
		path := filepath.Join(dir, name)
		whole, _ := os.ReadFile(path)
		for _, content := range []string{"", string(whole[:len(whole)/2]), "\x00\xffgarbage", "{}", "null", `{"version":1,"entries":[{}]}`, `{"version":2}`} {
			_ = os.WriteFile(path, []byte(content), 0o600)
			_, err := Open(dir)
			if left, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), path) || strings.Contains(err.Error(), "\n") || string(left) != content {
				t.Errorf("%s as %.20q: %v", name, content, err)
			}
		}
		_ = os.WriteFile(path, whole, 0o600)
	}
}

func TestACardUnderTwoNamesIsRefused(t *testing.T) {
	dir, id := t.TempDir(), ID(card.NewID())
	if err := fileIn[Own](dir, "cards.json", "").save([]Own{{"one", id}, {"copy", id}}); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(dir); err == nil || !strings.Contains(err.Error(), `"copy" is incomplete or listed twice`) {
		t.Error(err)
	}
}

func TestAChangeThatCannotBeWrittenIsNone(t *testing.T) {
	dir := filled(t)
	b, _ := Open(dir)
	_ = os.RemoveAll(dir)
	if _, err := b.RemoveCard(oddName); err == nil || len(b.Cards()) != 1 {
		t.Errorf("%v, with %d cards", err, len(b.Cards()))
	}
}

func TestBadNamesAreExplained(t *testing.T) {
	b, _ := Open("")
	for i, name := range []string{"bob", "Bobby", "alice"} {
		_ = b.AddContact(Contact{name, cardOf(byte(i))})
	}
	find := func(name string) error { _, err := b.Contact(name); return err }
	for want, err := range map[string]error{
		`did you mean "bob" or "Bobby"?`: find("BOB"),
		`did you mean "alice"?`:          find("alcie"),
		"see 'hedgerow contact list'":    find("mallory"),
		"its beginning is missing":       find(cardOf(1).String()[3:]),
		`already a contact named "bob"`:  b.AddContact(Contact{"bob", cardOf(9)}),
		`already the contact "alice"`:    b.AddContact(Contact{"eve", cardOf(2)}),
		"would be taken for a card":      b.AddContact(Contact{"hcard1", cardOf(9)}),
		"a name is text":                 b.AddContact(Contact{" ", cardOf(9)}),
		"no usable key":                  b.AddContact(Contact{Name: "eve"}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	dir := filled(f)
	for _, name := range []string{"cards.json", "routes.json"} {
		data, _ := os.ReadFile(filepath.Join(dir, name))
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, notCards := decode[Own](data)
		_, notRoutes := decode[Route](data)
		if (notCards == nil || notRoutes == nil) && !bytes.Contains(data, []byte("1")) {
			t.Error("a file without its version passes")
		}
	})
}
