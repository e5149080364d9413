// Package unpack gets at the text of a file, through compression, archives and
// character encodings. It tells each by content.
package unpack

import (
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
)

const (
	// MaxBytes bounds a file, packed or unpacked.
	MaxBytes = 2<<30 - 1
	// Beyond freeBytes a file may unpack to maxGrowth times its size. Graphs grow
	// 3 to 50 times, so a bomb is known long before MaxBytes.
	freeBytes = 64 << 20
	maxGrowth = 200
	maxLayers = 4
)

// ErrTooLarge is the refusal of a file beyond MaxBytes.
var ErrTooLarge = errors.New("the file holds more than the limit of 2 GiB; use a part of the graph")

// File is the content within all containers.
type File struct {
	Data []byte
	// Layers names the containers, outermost first.
	Layers []string
	// Member is the file's path in the innermost archive, if there is one.
	Member string
}

// Open reads source and unpacks it. member chooses among an archive's files.
func Open(source io.Reader, member string) (File, error) {
	data, err := readAtMost(source, MaxBytes)
	if err != nil {
		return File{}, err
	}
	file := File{Data: data}
	limit := min(MaxBytes, max(freeBytes, maxGrowth*int64(len(data))))
	for layer := layerOf(data); layer != ""; layer = layerOf(file.Data) {
		if len(file.Layers) == maxLayers {
			return File{}, fmt.Errorf("the file is packed more than %d times over; unpack it first", maxLayers)
		}
		file.Layers = append(file.Layers, layer)
		if err := file.peel(layer, member, limit); err != nil {
			return File{}, err
		}
	}
	if member != "" && file.Member == "" {
		return File{}, errors.New("the file is not an archive; leave out --member")
	}
	for _, f := range foreign {
		if bytes.HasPrefix(file.Data, []byte(f.magic)) {
			return File{}, errors.New(f.refusal)
		}
	}
	return file, nil
}

// foreign lists what people take for a graph file, and is none that we read.
var foreign = []struct{ magic, refusal string }{
	{"\xfd7zXZ\x00", "xz compression is not supported; pipe the file through 'xz -dc' and give - as the graph"},
	{"\x28\xb5\x2f\xfd", "zstd compression is not supported; pipe the file through 'zstd -dc' and give - as the graph"},
	{"7z\xbc\xaf\x27\x1c", "7z archives are not supported; unpack the file first"},
	{"Rar!\x1a\x07", "RAR archives are not supported; unpack the file first"},
	{"\xd0\xcf\x11\xe0", spreadsheetRefusal},
	{"version https://git-lfs", "this is a Git LFS pointer and not the file itself; fetch it with 'git lfs pull'"},
}

const spreadsheetRefusal = "this is a spreadsheet or other office document; save the sheet of links as CSV"

func layerOf(data []byte) string {
	at := func(offset int, magics ...string) bool {
		for _, magic := range magics {
			if len(data) > offset && bytes.HasPrefix(data[offset:], []byte(magic)) {
				return true
			}
		}
		return false
	}
	switch {
	case at(0, "\x1f\x8b"):
		return "gzip"
	case at(0, "BZh") && at(4, "1AY&SY", "\x17rE8P\x90"):
		return "bzip2"
	case at(0, "PK\x03\x04", "PK\x05\x06"):
		return "zip"
	case at(257, "ustar\x00", "ustar  \x00"):
		return "tar"
	}
	return ""
}

// peel replaces the data with what its outermost layer holds.
func (f *File) peel(layer, member string, limit int64) error {
	var content io.Reader
	var members []entry
	var err error
	switch layer {
	case "gzip":
		content, err = gzip.NewReader(bytes.NewReader(f.Data))
	case "bzip2":
		content = bzip2.NewReader(bytes.NewReader(f.Data))
	case "zip":
		members, err = listZip(f.Data)
	case "tar":
		members, err = listTar(f.Data)
	}
	if err == nil && content == nil {
		chosen, refusal := choose(members, member)
		if refusal != nil {
			return refusal
		}
		f.Member = chosen.path
		content, err = chosen.open()
	}
	if err == nil {
		f.Data, err = readAtMost(content, limit)
	}
	switch {
	case errors.Is(err, ErrTooLarge) && limit < MaxBytes:
		return fmt.Errorf("the file unpacks to more than the limit of %d times its size; if it is a graph, unpack it first", maxGrowth)
	case err != nil && !errors.Is(err, ErrTooLarge):
		return fmt.Errorf("the %s data is damaged or cut short (%s); fetch the file again", layer, strings.TrimPrefix(err.Error(), layer+": "))
	}
	return err
}

// sizeOf returns the size of a file, and zero for any other source.
func sizeOf(source io.Reader) int64 {
	if file, ok := source.(fs.File); ok {
		if info, err := file.Stat(); err == nil {
			return info.Size()
		}
	}
	return 0
}

func readAtMost(source io.Reader, limit int64) ([]byte, error) {
	var data []byte
	var err error
	if size := sizeOf(source); size > 0 && size <= limit {
		// Growing a buffer would take twice the memory.
		buffer := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		_, err = buffer.ReadFrom(io.LimitReader(source, limit+1))
		data = buffer.Bytes()
	} else {
		data, err = io.ReadAll(io.LimitReader(source, limit+1))
	}
	if int64(len(data)) > limit {
		return nil, ErrTooLarge
	}
	return data, err
}
