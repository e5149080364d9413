package unpack

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/hex"
	"io"
	"strings"
	"testing"
	"unicode/utf8"
)

const links = "1 2\n"

func must(t testing.TB, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

func gzipped(t testing.TB, content string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := io.WriteString(w, content)
	must(t, err, w.Close())
	return packed.String()
}

// zipped and tarred take paths and contents in turn.
func zipped(t testing.TB, files ...string) string {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for i := 0; i < len(files); i += 2 {
		file, err := w.Create(files[i])
		must(t, err)
		_, err = io.WriteString(file, files[i+1])
		must(t, err)
	}
	must(t, w.Close())
	return packed.String()
}

func tarred(t testing.TB, files ...string) string {
	var packed bytes.Buffer
	w := tar.NewWriter(&packed)
	for i := 0; i < len(files); i += 2 {
		must(t, w.WriteHeader(&tar.Header{Name: files[i], Size: int64(len(files[i+1]))}))
		_, err := io.WriteString(w, files[i+1])
		must(t, err)
	}
	must(t, w.Close())
	return packed.String()
}

func TestOpen(t *testing.T) {
	// The standard library cannot write bzip2.
	bzipped, err := hex.DecodeString("425a68393141592653597df4a66d00000158000010400030002000219a68334d173c5dc914e14241f7d299b4")
	must(t, err)
	two := zipped(t, "a.txt", "x", "d/b.txt", links)
	for _, c := range []struct{ name, data, member, layers, err string }{
		{name: "plain", data: links},
		{name: "gzip", data: gzipped(t, links), layers: "gzip"},
		{name: "joined gzip", data: gzipped(t, "1 ") + gzipped(t, "2\n"), layers: "gzip"},
		{name: "bzip2", data: string(bzipped), layers: "bzip2"},
		{name: "KONECT", data: gzipped(t, tarred(t, "g/README.g", "x", "g/meta.g", "x", "g/out.g", links, "g/ent.g.name", "x")), layers: "gzip tar"},
		{name: "a graph and its description", data: zipped(t, "g.txt", "x", "g.gml", links, "__MACOSX/._g.gml", "x"), layers: "zip"},
		{name: "nodes and edges", data: zipped(t, "nodes.csv", "x", "edges.csv", links), layers: "zip"},
		{name: "packed member", data: zipped(t, "readme.html", "x", "g.txt.gz", gzipped(t, links)), layers: "zip gzip"},
		{name: "SuiteSparse", data: tarred(t, "k/k_nodeid.mtx", "x", "k/k.mtx", links), layers: "tar"},
		{name: "member by name", data: two, member: "b.txt", layers: "zip"},
		{name: "member by path", data: tarred(t, "./a/x", "x", "./b/x", links), member: "b/x", layers: "tar"},
		{name: "member of an inner archive", data: tarred(t, "inner.zip", two), member: "b.txt", layers: "tar zip"},

		{name: "two candidates", data: two, err: `--member one of "a.txt", "d/b.txt"`},
		{name: "no such member", data: two, member: "c.txt", err: `no single file "c.txt"`},
		{name: "not the only member", data: zipped(t, "a.txt", links), member: "c.txt", err: `no single file "c.txt"`},
		{name: "member of no archive", data: links, member: "a", err: "not an archive"},
		{name: "empty archive", data: zipped(t), err: "empty"},
		{name: "gzip cut short", data: gzipped(t, links)[:20], err: "cut short"},
		{name: "zip cut short", data: two[:60], err: "cut short"},
		{name: "tar cut short", data: tarred(t, "a", links)[:514], err: "cut short"},
		{name: "five layers", data: gzipped(t, gzipped(t, gzipped(t, gzipped(t, gzipped(t, links))))), err: "more than 4"},
		{name: "bomb", data: strings.Repeat(gzipped(t, strings.Repeat("1 2\n", 1<<18)), 80), err: "200 times"},
		{name: "workbook", data: zipped(t, "[Content_Types].xml", "x", "xl/workbook.xml", "x"), err: "as CSV"},
		{name: "xz", data: "\xfd7zXZ\x00...", err: "xz -dc"},
	} {
		t.Run(c.name, func(t *testing.T) {
			file, err := Open(strings.NewReader(c.data), c.member)
			if c.err != "" {
				if err == nil || !strings.Contains(err.Error(), c.err) {
					t.Fatalf("got error %v, want %q", err, c.err)
				}
			} else if err != nil || string(file.Data) != links || strings.Join(file.Layers, " ") != c.layers {
				t.Fatalf("got %q from %v and error %v", file.Data, file.Layers, err)
			}
		})
	}
}

func TestDecode(t *testing.T) {
	for _, c := range []struct {
		name, data, label, want string
		guessedAt               int
		err                     string
	}{
		{name: "byte-order mark", data: "\xef\xbb\xbfé b", want: "é b"},
		{name: "UTF-16", data: "\xff\xfe\xe9\x00 \x00b\x00", label: "gbk", want: "é b"},
		{name: "UTF-16 without a mark", data: "\x00\xe9\x00 \x00b", want: "é b"},
		{name: "UTF-32", data: "\xff\xfe\x00\x00\xe9\x00\x00\x00", want: "é"},
		{name: "line ends", data: "a\r\nb\rc\r\r\nd\n\x1a", want: "a\nb\nc\nd\n"},
		{name: "a stray byte", data: "é\n\xe9\x81", want: "é\né\u0081", guessedAt: 2},
		{name: "a given code page", data: "\xc0\xed\xff", label: "CP1251", want: "Аня"},
		{name: "a backslash within a letter", data: "\x95\x5c", label: "cp932", want: "表"},
		{name: "declared", data: "<?xml encoding='koi8-r'?>\xf1", want: "<?xml encoding='koi8-r'?>Я"},
		{name: "declared wrongly", data: "<?xml encoding='koi8-r'?>Я", want: "<?xml encoding='koi8-r'?>Я"},
		{name: "the wrong code page", data: "a\n\x81\x20", label: "shift_jis", err: "line 2"},
		{name: "unknown code page", data: "a", label: "klingon", err: "unknown encoding"},
		{name: "binary", data: "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00\x01\x00", err: "binary"},
	} {
		t.Run(c.name, func(t *testing.T) {
			text, err := Decode([]byte(c.data), c.label)
			if c.err != "" {
				if err == nil || !strings.Contains(err.Error(), c.err) {
					t.Fatalf("got error %v, want %q", err, c.err)
				}
			} else if err != nil || text.Content != c.want || text.GuessedAt != c.guessedAt {
				t.Fatalf("got %+v and error %v, want %q", text, err, c.want)
			}
		})
	}
}

func FuzzUnpack(f *testing.F) {
	for _, seed := range []string{links, "\xff\xfe1\x00", gzipped(f, tarred(f, "a", links)), zipped(f, "a", links, "README", "x")} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := Open(bytes.NewReader(data), "")
		if err != nil {
			return
		}
		if text, err := Decode(file.Data, ""); err == nil && (!utf8.ValidString(text.Content) || strings.Contains(text.Content, "\r")) {
			t.Fatalf("%q is not UTF-8 with plain line ends", text.Content)
		}
	})
}
