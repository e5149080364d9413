package graph

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

// ReadOptions settle what a file leaves open. The zero value detects everything.
type ReadOptions struct{}

// Report says how a file was read.
type Report struct {
	Format string `json:"format"`
}

// ReadFile reads the whole graph in a file, with all its components.
func ReadFile(path string, options ReadOptions) (*Graph, Report, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, Report{}, err
	}
	defer file.Close()
	return Read(file, path, options)
}

// Read is ReadFile for a stream. The name is for messages.
func Read(source io.Reader, name string, _ ReadOptions) (*Graph, Report, error) {
	g, err := readEdges(source)
	if err != nil {
		return nil, Report{}, fmt.Errorf("%s: %w", name, err)
	}
	return g, Report{Format: "edgelist"}, nil
}

func readEdges(source io.Reader) (*Graph, error) {
	buffered := bufio.NewReader(source)
	source = buffered
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		var err error
		if source, err = gzip.NewReader(buffered); err != nil {
			return nil, err
		}
	}
	var names []string
	var links []Link
	index := map[string]Node{}
	lines := bufio.NewScanner(source)
	for number := 1; lines.Scan(); number++ {
		fields := strings.Fields(lines.Text())
		if len(fields) == 0 || fields[0][0] == '#' || fields[0][0] == '%' {
			continue
		}
		if len(fields) < 2 {
			return nil, fmt.Errorf("line %d: a link needs two names", number)
		}
		var link Link
		for end, name := range fields[:2] {
			n, known := index[name]
			if !known {
				n = Node(len(names))
				index[name] = n
				names = append(names, name)
			}
			link[end] = n
		}
		links = append(links, link)
	}
	if len(links) == 0 && lines.Err() == nil {
		return nil, errors.New("the file has no links")
	}
	return New(names, links), lines.Err()
}
