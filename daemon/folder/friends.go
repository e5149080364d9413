package folder

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/internal/atomicfile"
	"github.com/hedgerow-net/hedgerow/overlay"
)

// AddFriend writes a friend to the config, and returns it as written. One
// without a name gets one. For a friend already there, the addresses and the
// relay that are given replace the old ones. The relay may be given by its peer ID.
func (f *Folder) AddFriend(friend daemon.Friend) (daemon.Friend, error) {
	friend.ID = canonicalID(friend.ID)
	if err := checkDialable(friend.Addresses); err != nil {
		return friend, err
	}
	err := f.edit(func(doc *document) ([]byte, error) {
		known := doc.settings.Node.Friends
		if relay := findFriend(known, friend.Via); relay >= 0 {
			friend.Via = known[relay].Name
		}
		at := slices.IndexFunc(known, func(k daemon.Friend) bool { return k.ID == friend.ID })
		if at < 0 || friend.Name != "" && friend.Name != known[at].Name {
			if friend.Name == "" {
				friend.Name = freeName(known)
			}
			return doc.withFriendAppended(friend), friend.Check()
		}
		friend.Name, friend.Via = known[at].Name, cmp.Or(friend.Via, known[at].Via)
		if len(friend.Addresses) == 0 {
			friend.Addresses = known[at].Addresses
		}
		return doc.withFriendReplaced(at, renderFriend(friend)), nil
	})
	return friend, err
}

// checkDialable is for new addresses only: a config that opened once must still open.
func checkDialable(texts []string) error {
	for _, text := range texts {
		// What is no multiaddr at all is left to the config's own check.
		if address, err := multiaddr.NewMultiaddr(text); err == nil {
			if err := overlay.CheckDialable(address); err != nil {
				return fmt.Errorf("%q cannot be dialed: %w", text, err)
			}
		}
	}
	return nil
}

// freeName does not draw on the peer ID, because names appear in logs.
func freeName(known []daemon.Friend) string {
	for number := len(known) + 1; ; number++ {
		name := "friend-" + strconv.Itoa(number)
		if !slices.ContainsFunc(known, func(k daemon.Friend) bool { return k.Name == name }) {
			return name
		}
	}
}

// findFriend returns the index of the friend of that name, or else of that peer ID, or -1.
func findFriend(known []daemon.Friend, nameOrID string) int {
	at := slices.IndexFunc(known, func(k daemon.Friend) bool { return k.Name == nameOrID })
	if given, err := ParseFriend(nameOrID); at < 0 && err == nil {
		at = slices.IndexFunc(known, func(k daemon.Friend) bool { return k.ID == given.ID })
	}
	return at
}

// RemoveFriend takes the friend of that name, or else of that peer ID, out of the config.
func (f *Folder) RemoveFriend(nameOrID string) error {
	return f.edit(func(doc *document) ([]byte, error) {
		known := doc.settings.Node.Friends
		at := findFriend(known, nameOrID)
		if at < 0 {
			return nil, fmt.Errorf("there is no friend %q; 'hedgerow friend list' shows them", nameOrID)
		}
		if user := slices.IndexFunc(known, func(k daemon.Friend) bool { return k.Via == known[at].Name }); user >= 0 {
			return nil, fmt.Errorf("%q is reached via %q; remove that friend first, or add it again with another --via", known[user].Name, known[at].Name)
		}
		return doc.withFriendReplaced(at, ""), nil
	})
}

// edit writes the changed text only if it is still a good config.
func (f *Folder) edit(change func(*document) ([]byte, error)) error {
	f.editing.Lock()
	defer f.editing.Unlock()
	doc, err := readConfig(f.dir, f.key)
	if err != nil {
		return err
	}
	if !doc.friendsAreTables() {
		return fmt.Errorf("%s lists friends inline; write each as a [[friend]] table, or edit it by hand", ConfigFile)
	}
	text, err := change(doc)
	if err != nil {
		return err
	}
	changed, err := parseConfig(text)
	if err == nil {
		err = changed.checkFriends(f.key.ID())
	}
	if err != nil {
		return withoutLine(err)
	}
	if doc.marked {
		text = append([]byte(byteOrderMark), text...)
	}
	path, err := filepath.EvalSymlinks(filepath.Join(f.dir, ConfigFile))
	if err != nil {
		return err
	}
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, text, info.Mode().Perm())
}

func (d *document) friendsAreTables() bool {
	count := len(d.settings.Node.Friends)
	return d.lines["friend"] == 0 && (count == 0 || slices.Contains(d.tables, d.lines[friendKey(count-1)]))
}

// inOwnEndings gives new text the document's line endings.
func (d *document) inOwnEndings(text string) string {
	if bytes.Contains(d.text, []byte("\r\n")) {
		return strings.ReplaceAll(text, "\n", "\r\n")
	}
	return text
}

func (d *document) withFriendAppended(friend daemon.Friend) []byte {
	text := string(d.text)
	for range 2 {
		if !strings.HasSuffix(text, d.inOwnEndings("\n\n")) {
			text += d.inOwnEndings("\n")
		}
	}
	return []byte(text + d.inOwnEndings(renderFriend(friend)))
}

// withFriendReplaced swaps a friend's table for other text, and keeps every comment in it.
func (d *document) withFriendReplaced(index int, replacement string) []byte {
	lines := slices.Collect(strings.Lines(string(d.text)))
	first, end := d.lines[friendKey(index)], len(lines)+1
	if next := slices.Index(d.tables, first) + 1; next < len(d.tables) {
		end = d.tables[next]
	}
	kept := replacement
	for line := first; line < end; line++ {
		if comment, ok := d.comments[line]; ok {
			kept += comment + "\n"
		} else if strings.TrimSpace(lines[line-1]) == "" && kept != "" {
			kept += "\n"
		}
	}
	return []byte(strings.Join(lines[:first-1], "") + d.inOwnEndings(kept) + strings.Join(lines[end-1:], ""))
}
