package process

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestALogsTailIsCopied(t *testing.T) {
	for _, c := range []struct {
		log   string
		lines int
		want  string
	}{{"a\nb\nc\n", 0, "a\nb\nc\n"}, {"a\nb\nc\n", 2, "b\nc\n"}, {"a\nb", 1, "b"}, {"a\n", 5, "a\n"}, {"", 1, ""}} {
		path := filepath.Join(t.TempDir(), "log")
		if err := os.WriteFile(path, []byte(c.log), 0o600); err != nil {
			t.Fatal(err)
		}
		var got strings.Builder
		if err := CopyLog(t.Context(), &got, path, c.lines, false); err != nil || got.String() != c.want {
			t.Errorf("the last %d of %q: got %q, %v", c.lines, c.log, got.String(), err)
		}
	}
}
