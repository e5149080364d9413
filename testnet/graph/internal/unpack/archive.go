package unpack

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// entry is a file in an archive. Nothing is ever written to its path.
type entry struct {
	path string
	open func() (io.Reader, error)
}

func listZip(data []byte) ([]entry, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	var entries []entry
	for _, file := range archive.File {
		if file.Mode().IsRegular() {
			entries = append(entries, entry{file.Name, func() (io.Reader, error) {
				if file.Flags&1 != 0 {
					return nil, errors.New("it needs a password")
				}
				return file.Open()
			}})
		}
	}
	return entries, nil
}

func listTar(data []byte) ([]entry, error) {
	source := bytes.NewReader(data)
	archive := tar.NewReader(source)
	var entries []entry
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return entries, nil
		}
		if err != nil {
			return nil, err
		}
		if header.Typeflag == tar.TypeReg {
			content := io.NewSectionReader(source, source.Size()-int64(source.Len()), header.Size)
			entries = append(entries, entry{header.Name, func() (io.Reader, error) { return content, nil }})
		}
	}
}

// Patterns for the base names of an archive's files. KONECT calls the links
// out.NAME, and ships meta.NAME, ent.NAME and rel.NAME beside them. TUDataset ships
// attributes and labels beside NAME_A.txt.
var (
	companion = regexp.MustCompile(`(?i)^(\.|(readme|licen[cs]e|copying|citation)\b|(meta|ent|rel)\.)|_(edge|node|graph)_(attributes|labels|indicator)\.txt$|\.(md|html?|pdf|bib|png|jpe?g|svg)$`)
	graphLike = regexp.MustCompile(`(?i)^out\.|edge|links|\.(gml|graphml|gexf|net|paj|mtx|dot|gv|graph|metis)(\.gz|\.bz2)?$`)
)

// choose returns the wanted entry, or else the only one that may be a graph.
func choose(entries []entry, wanted string) (entry, error) {
	if len(entries) == 0 {
		return entry{}, errors.New("the archive is empty")
	}
	if slices.ContainsFunc(entries, func(e entry) bool { return e.path == "[Content_Types].xml" || e.path == "mimetype" }) {
		return entry{}, errors.New(spreadsheetRefusal)
	}
	if wanted != "" {
		named := narrow(entries, func(e entry) bool { return path.Base(e.path) == wanted })
		named = narrow(named, func(e entry) bool { return path.Clean(e.path) == path.Clean(wanted) })
		// A lone entry of another name may be an archive that holds the wanted one.
		if len(named) != 1 || len(entries) == 1 && !strings.HasSuffix(named[0].path, path.Clean(wanted)) && !packedName.MatchString(named[0].path) {
			return entry{}, fmt.Errorf("the archive has no single file %q; give --member one of %s", wanted, list(named))
		}
		return named[0], nil
	}
	entries = narrow(entries, func(e entry) bool { return !companion.MatchString(path.Base(e.path)) })
	entries = narrow(entries, func(e entry) bool { return graphLike.MatchString(path.Base(e.path)) })
	// SuiteSparse ships NAME/NAME.mtx, and beside it further matrices about the nodes.
	entries = narrow(entries, func(e entry) bool { return path.Base(e.path) == path.Base(path.Dir(e.path))+".mtx" })
	// OGB ships counts, features and splits beside the links.
	entries = narrow(entries, func(e entry) bool { return strings.HasSuffix("/"+strings.TrimSuffix(e.path, ".gz"), "/raw/edge.csv") })
	if len(entries) > 1 {
		return entry{}, fmt.Errorf("the archive holds %d files that may be the graph; give --member one of %s", len(entries), list(entries))
	}
	return entries[0], nil
}

var packedName = regexp.MustCompile(`(?i)\.(zip|tar|tgz|gz|bz2)$`)

// narrow returns the entries that fit, or all if none does.
func narrow(entries []entry, fits func(entry) bool) []entry {
	if kept := slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return !fits(e) }); len(kept) > 0 {
		return kept
	}
	return entries
}

func list(entries []entry) string {
	const most = 6
	var paths []string
	for _, e := range entries[:min(most, len(entries))] {
		paths = append(paths, strconv.Quote(e.path))
	}
	if len(entries) > most {
		paths = append(paths, "...")
	}
	return strings.Join(paths, ", ")
}
