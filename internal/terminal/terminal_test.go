package terminal

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
)

func TestJSONHoldsNoControlAndMeansTheSame(t *testing.T) {
	const controls = "\x1b\r\x7f\u0085\u009b\u061c\u200e\u200f\u202a\u202e\u2066\u2069"
	const text = `Zoë שלום \` + controls + "\n👩\u200d💻"
	var out bytes.Buffer
	if err := NewEncoder(&out).Encode(map[string]string{text: text}); err != nil {
		t.Fatal(err)
	}
	if bytes.ContainsAny(out.Bytes(), controls) || !strings.Contains(out.String(), "Zoë שלום") {
		t.Errorf("wrote %q", &out)
	}
	var read map[string]string
	if err := json.Unmarshal(out.Bytes(), &read); err != nil || read[text] != text {
		t.Errorf("read back %q, %v", read, err)
	}
}
