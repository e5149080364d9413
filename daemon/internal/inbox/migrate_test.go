package inbox

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// releasedMail is what is unread in the sample, which the first release wrote.
var releasedMail = "first" + "binary \x00\xff" + strings.Repeat("long ", 2000) + "most recent"

func releasedInbox(t *testing.T) (path string) {
	packed, err := os.ReadFile("testdata/version1.db.gz")
	check(t, err)
	unpacked, err := gzip.NewReader(bytes.NewReader(packed))
	check(t, err)
	data, err := io.ReadAll(unpacked)
	check(t, err)
	path = filepath.Join(t.TempDir(), "inbox.db")
	check(t, os.WriteFile(path, data, 0o600))
	return path
}

func TestAReleasedInboxOpensWholeEvenOverItsLimit(t *testing.T) {
	path := releasedInbox(t)
	open(t, path, 8<<10).Close()
	in := open(t, path, 8<<10)
	put(t, in, "already read", "first")
	check(t, in.Take(t.Context(), func(m Message) error {
		if want := message("first"); !m.From.Equal(want.From) || !m.Received.Equal(want.Received) {
			t.Errorf("got %+v", m)
		}
		return nil
	}))
	if got := "first" + takeAll(t, in); got != releasedMail {
		t.Errorf("got %.40q", got)
	}
	if left := files(t, filepath.Dir(path)); len(left) != 1 || strings.Contains(left[path], "read") {
		t.Errorf("read mail is left in %d files", len(left))
	}
}

const childVariable = "HEDGEROW_TEST_CHILD"

// child runs the test again in a process of its own.
func child(t *testing.T, value string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), childVariable+"="+value)
	return cmd
}

func TestAKillInMidMigrationLosesAndDoublesNothing(t *testing.T) {
	if path := os.Getenv(childVariable); path != "" {
		fmt.Println("begun")
		open(t, path, 1<<20)
		return
	}
	// Each kill comes as soon as that many files, drafts included, are seen beside the lock.
	for copies := range 5 {
		path := releasedInbox(t)
		migration := child(t, path)
		stdout, err := migration.StdoutPipe()
		check(t, err)
		check(t, migration.Start())
		_, err = bufio.NewReader(stdout).ReadString('\n')
		check(t, err)
		for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); {
			if entries, _ := os.ReadDir(path + mailSuffix); len(entries) > copies {
				break
			}
		}
		_, _ = migration.Process.Kill(), migration.Wait() // it may have finished
		if got := takeAll(t, open(t, path, 1<<20)); got != releasedMail || len(files(t, filepath.Dir(path))) != 1 {
			t.Errorf("after %d copies: got %.40q, and left %d files", copies, got, len(files(t, filepath.Dir(path))))
		}
	}
}

// The kills above fall where they may. This is the state just before the last step.
func TestAMigrationSkipsWhatItHadCopied(t *testing.T) {
	path := releasedInbox(t)
	released := files(t, path)[path]
	open(t, path, 1<<20).Close()
	check(t, os.WriteFile(path, []byte(released), 0o600))
	if got := takeAll(t, open(t, path, 1<<20)); got != releasedMail {
		t.Errorf("got %.40q", got)
	}
}

func TestADamagedReleasedInboxIsNamedAndLeftAlone(t *testing.T) {
	const page = 4 << 10
	sample := releasedInbox(t)
	good := files(t, sample)[sample]
	for _, content := range []string{
		good[:100], good[:page], good[:2*page], good[:3*page+100], good[:6*page],
		good[:2*page] + strings.Repeat("\x00", len(good)-2*page), good[:2*page] + strings.Repeat("\xfe", len(good)-2*page),
	} {
		path := filepath.Join(t.TempDir(), "inbox.db")
		check(t, os.WriteFile(path, []byte(content), 0o600))
		wantRefusal(t, path, path, "move it away")
	}
}
