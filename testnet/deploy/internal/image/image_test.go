package image

import (
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const glibcListing = `	linux-vdso.so.1 (0x00007ffc)
	libc.so.6 => /opt/my libs/libc.so.6 (0x00007f78)
	/lib64/ld-linux-x86-64.so.2 => /usr/lib64/ld-linux-x86-64.so.2 (0x00007f79)
`

func TestLibrariesAreReadFromLdd(t *testing.T) {
	for name, c := range map[string]struct {
		listing string
		want    []string
	}{
		"glibc": {glibcListing, []string{"/lib64/ld-linux-x86-64.so.2", "/opt/my libs/libc.so.6", "/usr/lib64/ld-linux-x86-64.so.2"}},
		"musl, whose loader is its libc": {
			"\t/lib/ld-musl-x86_64.so.1 (0x7f)\n\tlibc.musl-x86_64.so.1 => /lib/ld-musl-x86_64.so.1 (0x7f)\n",
			[]string{"/lib/ld-musl-x86_64.so.1"},
		},
	} {
		if got, err := parseLibraries(c.listing); err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
	if _, err := parseLibraries("\tlibresolv.so.2 => not found\n"); err == nil || !strings.Contains(err.Error(), "libresolv") {
		t.Errorf("a missing library gave %v", err)
	}
}

func TestAProgramForAnotherSystemIsRefused(t *testing.T) {
	machO := filepath.Join(t.TempDir(), "hedgerow")
	if err := os.WriteFile(machO, []byte("\xcf\xfa\xed\xfe"+strings.Repeat("\x00", 100)), 0o755); err != nil {
		t.Fatal(err)
	}
	if _, err := Inspect(machO); err == nil || !strings.Contains(err.Error(), "not a Linux program") {
		t.Errorf("got %v", err)
	}
}

func FuzzParseLibraries(f *testing.F) {
	f.Add(glibcListing)
	f.Fuzz(func(t *testing.T, listing string) {
		libraries, _ := parseLibraries(listing)
		for _, library := range libraries {
			if !path.IsAbs(library) || path.Clean(library) != library {
				t.Errorf("%q could leave the image's root", library)
			}
		}
	})
}
