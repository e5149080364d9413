package folder

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/hedgerow-net/hedgerow/daemon"
)

const byteOrderMark = "\ufeff"

// document is a config, and where in its text everything stands.
type document struct {
	raw      rawConfig
	settings Settings
	text     []byte // UTF-8, without a byte order mark
	marked   bool

	lines    map[string]int // by key, such as "trees" or "friend.0.id"; from 1
	tables   []int          // the lines of all table headers
	comments map[int]string // by line
}

// lineError is a fault of one line of the config.
type lineError struct {
	line int
	err  error
}

func (e *lineError) Error() string { return fmt.Sprintf("line %d: %v", e.line, e.err) }

// withoutLine is for a fault in text that the user has not seen.
func withoutLine(err error) error {
	if at, ok := errors.AsType[*lineError](err); ok {
		return at.err
	}
	return err
}

func readConfig(dir string, key daemon.Key) (*document, error) {
	path := filepath.Join(dir, ConfigFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is missing; 'hedgerow init' writes a new one, and keeps the key", path)
	} else if err != nil {
		return nil, err
	}
	if len(bytes.Trim(data, "\x00")) == 0 { // as a crash of an editor leaves it
		return nil, fmt.Errorf("%s is empty; restore it from a backup, or delete it and run 'hedgerow init', which keeps the key", path)
	}
	doc, err := parseConfig(data)
	if err == nil {
		err = doc.checkFriends(key.ID())
	}
	if err != nil {
		return nil, fmt.Errorf("%s, %w", path, err)
	}
	return doc, nil
}

func parseConfig(data []byte) (*document, error) {
	doc := &document{marked: bytes.HasPrefix(data, []byte(byteOrderMark)), lines: map[string]int{}, comments: map[int]string{}}
	var err error
	if doc.text, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data); err != nil {
		return nil, &lineError{1, err}
	}
	doc.locate()

	// A newer version's keys should be blamed on the version.
	var head struct{ Version int }
	if toml.Unmarshal(doc.text, &head) == nil && head.Version > configVersion {
		return nil, doc.fault("version", fmt.Errorf("the config is version %d, and this program reads version %d; upgrade hedgerow", head.Version, configVersion))
	}
	doc.raw = defaultConfig()
	if err := toml.NewDecoder(bytes.NewReader(doc.text)).DisallowUnknownFields().Decode(&doc.raw); err != nil {
		return nil, doc.explain(err)
	}
	return doc, doc.interpret(&doc.raw)
}

func (d *document) explain(err error) error {
	decoding, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return &lineError{1, err}
	}
	line, column := decoding.Position()
	key, message := strings.Join(decoding.Key(), "."), strings.TrimPrefix(decoding.Error(), "toml: ")
	if _, unknown := errors.AsType[*toml.StrictMissingError](err); unknown {
		message = fmt.Sprintf("unknown key %q; check its spelling, and that it is above the first [table] unless it belongs to one", key)
	} else if strings.HasPrefix(message, "cannot decode") && key != "" {
		message = fmt.Sprintf("%s has the wrong type of value; text takes quotes, a list brackets, and a number neither", key)
	} else if odd, found := oddCharacter(d.text, line, column); found {
		message = odd
	} else {
		message += "; correct it, or restore the file from a backup"
	}
	return &lineError{line, errors.New(message)}
}

// locate notes the line of each key, table and comment. Syntax errors are left to the decoder.
func (d *document) locate() {
	parser := unstable.Parser{KeepComments: true}
	parser.Reset(d.text)
	table, friends := "", 0
	for parser.NextExpression() {
		expression := parser.Expression()
		d.noteComments(&parser, expression)
		if expression.Kind == unstable.Comment {
			continue
		}
		var parts []string
		line := 0
		for key := expression.Key(); key.Next(); {
			parts = append(parts, strings.ToLower(string(key.Node().Data)))
			line = parser.Shape(key.Node().Raw).Start.Line
		}
		name := strings.Join(parts, ".")
		if expression.Kind == unstable.KeyValue {
			d.lines[table+name] = line
			continue
		}
		if name == "friend" && expression.Kind == unstable.ArrayTable {
			name, friends = friendKey(friends), friends+1
		}
		table, d.lines[name], d.tables = name+".", line, append(d.tables, line)
	}
}

func (d *document) noteComments(parser *unstable.Parser, node *unstable.Node) {
	for ; node.Valid(); node = node.Next() {
		if node.Kind == unstable.Comment {
			d.comments[parser.Shape(node.Raw).Start.Line] = strings.TrimRight(string(parser.Raw(node.Raw)), "\r\n")
		}
		d.noteComments(parser, node.Child())
	}
}

func friendKey(index int) string { return "friend." + strconv.Itoa(index) }

// fault blames the key's line, or failing that its table's.
func (d *document) fault(key string, err error) error {
	for d.lines[key] == 0 && strings.Contains(key, ".") {
		key = key[:strings.LastIndexByte(key, '.')]
	}
	return &lineError{max(d.lines[key], 1), err}
}
