package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestEachVisibleCommandGetsAManPage(t *testing.T) {
	dir, root := t.TempDir(), newRootCommand()
	root.AddCommand(&cobra.Command{Use: "later", Short: `.so \fB 'x'`, Run: func(*cobra.Command, []string) {}})
	if err := writeManPages(root, dir); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"hedgerow":            ".BR hedgerow\\-later (1)\n\\&.so \\efB \\(aqx\\(aq\n",
		"hedgerow-testnet-up": `\fB\-\-link\-delay\fR \fIDURATION\fR`,
		"hedgerow-friend-add": `\fB\-\-dir\fR`,
	} {
		if page, err := os.ReadFile(filepath.Join(dir, name+".1")); !strings.Contains(string(page), want) {
			t.Errorf("%s lacks %q (%v):\n%s", name, want, err, page)
		}
	}
	if _, err := os.Stat(filepath.Join(dir, "hedgerow-testnet-boot.1")); err == nil {
		t.Error("a hidden command has a page")
	}
}
