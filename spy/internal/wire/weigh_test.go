package wire

import (
	"encoding/json"
	"runtime"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
)

func TestBloatedBatchesCostLittle(t *testing.T) {
	const head, size = `{"version":2,"spy":"s","run":1,"number":1,`, 4 << 20
	for _, c := range [][3]string{
		{`"views":[`, `{},`, `{}]}`},
		{`"VIEWS":[`, `0,`, `0]}`},
		{`"sightings":[`, `null,`, `null]}`},
		{`"peers":[`, `"",`, `""]}`},
		{`"views":[{"friends":[`, `{},`, `{}]}]}`},
		{`"views":[{"decoys":[`, `"",`, `""]}]}`},
		{`"views":[{"position":{"coordinate":"`, `1.`, `1"}}]}`},
		{`"views":[{"friends":["decoys",[`, `{},`, `{}]]}]}`},
	} {
		body := []byte(head + c[0] + strings.Repeat(c[1], size/len(c[1])) + c[2])
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Decode(body)
		runtime.ReadMemStats(&after)
		if spent := after.TotalAlloc - before.TotalAlloc; err == nil || spent > size {
			t.Errorf("%s%s... takes %d bytes and gives %v", c[0], c[1], spent, err)
		}
	}
}

func TestSizeBoundsTheTextAndRealViewsPass(t *testing.T) {
	p := &embed.Position{Coordinate: embed.Coordinate{}.Child(embed.Element{1}).Child(embed.IndexElement(4e9))}
	view := View{Seq: 1 << 62, Time: Forever, Since: Forever, Position: p}
	for i := range maxDecoys {
		view.Decoys = append(view.Decoys, embed.Coordinate{}.Child(embed.IndexElement(uint32(i))))
		view.Friends = append(view.Friends, Friend{ID: view.Decoys[i].String(), Name: "<\x00>", Position: p, Own: p})
	}
	for _, v := range []View{view, {Seq: 1, Friends: view.Friends}, view.Within(100_000)} {
		if text, _ := json.Marshal(v); len(text) > v.Size() {
			t.Errorf("a view of size %d takes %d bytes", v.Size(), len(text))
		}
		text, _ := json.Marshal(Batch{Version: Version, Spy: "s", Run: 1, Number: 1, Views: []View{v, v, v}})
		if _, err := Decode(text); err != nil {
			t.Error(err)
		}
	}
}
