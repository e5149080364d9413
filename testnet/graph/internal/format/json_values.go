package format

import (
	"cmp"
	"strings"
)

type jsonNode struct {
	id, label string
	hasID     bool // and not only a name
}

var nodeKeys = []string{"id", "key", "name", "label", "_gvid", "data"}

func (v jsonValue) node() jsonNode {
	if !v.isObject() {
		return jsonNode{id: v.name(), hasID: true}
	}
	var values [6]jsonValue
	v.pick(nodeKeys, values[:])
	id, name, label := cmp.Or(values[0].name(), values[1].name()), values[2].name(), values[3].name()
	switch graphviz, data := values[4], values[5]; {
	case graphviz != "":
		return jsonNode{graphviz.name(), name, true}
	case id == "" && data.isObject():
		if inner := data.node(); inner.id != "" {
			inner.label = cmp.Or(inner.label, label, name)
			return inner
		}
	}
	return jsonNode{cmp.Or(id, name, label), cmp.Or(label, name), id != ""}
}

// name takes any value for a name.
func (v jsonValue) name() string {
	switch {
	case v == "" || v == "null" || v == "NaN":
		return ""
	case v[0] == '"':
		return v.text()
	case v.isObject(): // D3 replaces the ends of a link with the nodes themselves
		return v.node().id
	case v.isList(): // networkx writes a tuple so
		var parts []string
		for item := range v.items() {
			if item.isList() {
				item = jsonValue(item.name())
			}
			parts = append(parts, string(item))
		}
		return "[" + strings.Join(parts, ",") + "]"
	}
	if _, whole := wholeNumber(string(v)); whole {
		return string(v)
	}
	text, _ := withoutPoint(string(v))
	return text
}
