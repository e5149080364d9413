package study

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/hedgerow-net/hedgerow/internal/atomicfile"
	"github.com/hedgerow-net/hedgerow/internal/spreadsheet"
)

// Write puts study.json, study.csv and the charts in dir, and returns their names.
func (r *Results) Write(dir string) ([]string, error) {
	files := r.charts()
	var err error
	if files["study.json"], err = json.MarshalIndent(r, "", "  "); err != nil {
		return nil, err
	}
	if files["study.csv"], err = r.csv(); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	names := slices.Sorted(maps.Keys(files))
	for _, name := range names {
		if err := atomicfile.Write(filepath.Join(dir, name), files[name], 0o644); err != nil {
			return nil, err
		}
	}
	return names, nil
}

// csv takes its columns from the JSON form, so that the two cannot differ.
func (r *Results) csv() ([]byte, error) {
	var records [][]string
	for i, row := range r.Rows {
		names, values, err := fields(row)
		if err != nil {
			return nil, err
		}
		if i == 0 {
			records = append(records, names)
		}
		records = append(records, values)
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(records)
	return out.Bytes(), err
}

func fields(row Row) (names, values []string, err error) {
	object, err := json.Marshal(row)
	if err != nil {
		return nil, nil, err
	}
	decoder := json.NewDecoder(bytes.NewReader(object))
	decoder.UseNumber()
	for {
		token, err := decoder.Token()
		if err != nil {
			return nil, nil, err
		}
		switch token := token.(type) {
		case json.Number:
			values = append(values, token.String())
		case bool:
			values = append(values, strconv.FormatBool(token))
		case string:
			if len(names) == len(values) {
				names = append(names, token)
			} else {
				values = append(values, spreadsheet.Text(token))
			}
		case json.Delim:
			if token == '}' {
				return names, values, nil
			}
		}
	}
}
