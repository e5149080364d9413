// Package page is the analyzer's web page: one HTML document that loads nothing.
// Served live it polls the API; as a report it carries its pictures inside.
package page

import (
	"crypto/sha256"
	files "embed"
	"encoding/base64"
	"html/template"
	"io"
	"sync"

	"github.com/hedgerow-net/hedgerow/embed"
)

//go:embed assets
var assets files.FS

// scripts share one scope, and run in this order.
var scripts = []string{"dom.js", "model.js", "layout.js", "paint.js", "map.js", "history.js", "details.js", "learned.js", "timeline.js", "summary.js", "panel.js", "main.js"}

// Member is a real node and its places in the first tree.
type Member struct {
	Name        string             `json:"name"`
	Coordinates []embed.Coordinate `json:"coordinates"`
}

// Panel is one picture in a report.
type Panel struct {
	Title   string   `json:"title"`
	Picture Picture  `json:"picture"`
	Truth   []Member `json:"truth"`
}

type document struct {
	Policy string
	Style  template.CSS
	Script template.JS
	Panels []Panel // nil when live
}

var load = sync.OnceValues(func() (*template.Template, document) {
	style, script := asset("style.css"), `"use strict";`+"\n"
	for _, name := range scripts {
		script += asset(name)
	}
	policy := "default-src 'none'; base-uri 'none'; form-action 'none'; connect-src 'self'; img-src data:; style-src " +
		hashSource(style) + "; script-src " + hashSource(script)
	return template.Must(template.ParseFS(assets, "assets/page.html")),
		document{Policy: policy, Style: template.CSS(style), Script: template.JS(script)}
})

func asset(name string) string {
	content, err := assets.ReadFile("assets/" + name)
	if err != nil {
		panic(err)
	}
	return string(content)
}

func hashSource(content string) string {
	sum := sha256.Sum256([]byte(content))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// WriteLive writes the page that polls the analyzer it came from.
func WriteLive(w io.Writer) error {
	layout, doc := load()
	return layout.Execute(w, doc)
}

// WriteReport writes the page with these panels inside.
func WriteReport(w io.Writer, panels []Panel) error {
	layout, doc := load()
	doc.Panels = append([]Panel{}, panels...)
	return layout.Execute(w, doc)
}
