package format

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"
)

// jsonItem is a node or a link: an object, a bare id, or a pair.
type jsonItem struct {
	ID, Key, Name, Label     jsonName
	Source, Target, From, To jsonName
	Data                     json.RawMessage
}

// jsonName is any value used as a name.
type jsonName string

// jsonNodes is a list, or an object keyed by id.
type jsonNodes []jsonItem

func (item *jsonItem) id() jsonName { return cmp.Or(item.ID, item.Key, item.Name, item.Label) }

// UnmarshalJSON implements json.Unmarshaler.
func (item *jsonItem) UnmarshalJSON(value []byte) error {
	type plain jsonItem
	switch value[0] {
	case '{':
		err := json.Unmarshal(value, (*plain)(item))
		item.Source, item.Target = cmp.Or(item.Source, item.From), cmp.Or(item.Target, item.To)
		if err == nil && item.ID == "" && item.Source == "" && bytes.HasPrefix(item.Data, []byte("{")) {
			return json.Unmarshal(slices.Clone(item.Data), (*plain)(item))
		}
		return err
	case '[':
		var ends []jsonName
		err := json.Unmarshal(value, &ends)
		// A third value is a weight or attributes. More would make it a row of a matrix.
		if len(ends) == 2 || len(ends) == 3 {
			item.Source, item.Target = ends[0], ends[1]
		}
		return err
	}
	return item.ID.UnmarshalJSON(value)
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *jsonName) UnmarshalJSON(value []byte) error {
	switch value[0] {
	case 'n':
	case '"':
		return json.Unmarshal(value, (*string)(n))
	case '{': // D3 replaces the ends of a link with the nodes themselves
		var node jsonItem
		err := json.Unmarshal(value, &node)
		*n = node.id()
		return err
	case '[': // networkx writes a tuple so
		var compact bytes.Buffer
		err := json.Compact(&compact, value)
		*n = jsonName(compact.String())
		return err
	default:
		text, _ := withoutPoint(string(value))
		*n = jsonName(text)
	}
	return nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (nodes *jsonNodes) UnmarshalJSON(value []byte) error {
	if value[0] != '{' {
		return json.Unmarshal(value, (*[]jsonItem)(nodes))
	}
	var byID map[string]jsonItem
	err := json.Unmarshal(value, &byID)
	for _, id := range slices.Sorted(maps.Keys(byID)) {
		node := byID[id]
		node.ID = jsonName(id)
		*nodes = append(*nodes, node)
	}
	return err
}
