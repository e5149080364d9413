package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestADamagedTokenFileIsNamedAndLeftAlone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "token")
	for _, content := range []string{"", "\x00\x00", "two\nlines", "\x8b\xff"} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := ReadOrCreateTokenFile(path)
		if after, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), path) || string(after) != content {
			t.Errorf("%q: %v", content, err)
		}
	}
}
