// Package chart draws the study's bar and line charts as SVG.
package chart

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Chart is a set of series over shared points on the horizontal axis.
type Chart struct {
	Title, Subtitle string
	XLabel, YLabel  string
	// X labels the points, which are evenly spaced.
	X      []string
	Series []Series
	// Percent draws shares from 0 to 100%.
	Percent bool
}

// Series has a Point for each of the chart's X.
type Series struct {
	Name   string
	Points []Point
}

// Point is a value with half the width of its interval.
type Point struct {
	Y, Interval float64
	// Light is a second value, drawn as a pale bar on top of Y's, or as a
	// notch in it if it is lower. Zero is none.
	Light float64
}

// The layout, in pixels.
const (
	width      = 760
	margin     = 20
	plotLeft   = 76
	plotRight  = width - margin
	plotHeight = 270
	lineHeight = 20
	// glyphWidth is generous, as the viewer picks the font.
	glyphWidth = 8.0
)

// palette is Okabe and Ito's, which reads without colour vision.
var palette = []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"}

func colour(series int) string { return palette[series%len(palette)] }

// canvas is a chart being drawn.
type canvas struct {
	*Chart
	body    bytes.Buffer
	plotTop float64
	yMax    float64
}

func (c *canvas) printf(format string, args ...any) { fmt.Fprintf(&c.body, format+"\n", args...) }

func (c *canvas) text(x, y float64, attributes, text string) {
	c.printf(`<text x="%.1f" y="%.1f" %s>%s</text>`, x, y, attributes, escape(text))
}

func (c *canvas) line(x1, y1, x2, y2 float64, stroke string) {
	c.printf(`<path d="M%.1f %.1fL%.1f %.1f" stroke="%s"/>`, x1, y1, x2, y2, stroke)
}

func (c *canvas) slot() float64 { return (plotRight - plotLeft) / float64(len(c.X)) }

func (c *canvas) x(point int) float64 { return plotLeft + (float64(point)+0.5)*c.slot() }

func (c *canvas) y(value float64) float64 {
	return c.plotTop + plotHeight*(1-min(max(value/c.yMax, 0), 1))
}

// frame draws all but the data. key draws a series' symbol in the legend.
func (chart *Chart) frame(key func(c *canvas, series int, x, y float64)) *canvas {
	c := &canvas{Chart: chart}
	c.text(margin, 28, `font-size="16" font-weight="bold"`, c.Title)
	c.text(margin, 48, `fill="#555"`, c.Subtitle)
	x, y := float64(margin), 74.0
	for i, series := range c.Series {
		room := 40 + glyphWidth*float64(utf8.RuneCountInString(series.Name))
		if x > margin && x+room > width {
			x, y = margin, y+lineHeight
		}
		key(c, i, x+7, y-4)
		c.text(x+20, y, "", series.Name)
		x += room
	}
	c.plotTop = y + 22
	c.axes()
	return c
}

func (c *canvas) axes() {
	step, steps := 0.2, 5
	if !c.Percent {
		step, steps = ticks(c.highest())
	}
	c.yMax = step * float64(steps)
	for i := range steps + 1 {
		value := step * float64(i)
		c.line(plotLeft, c.y(value), plotRight, c.y(value), "#e2e2e2")
		c.text(plotLeft-8, c.y(value)+4, `text-anchor="end"`, c.tickLabel(value))
	}
	bottom := c.y(0)
	c.line(plotLeft, bottom, plotRight, bottom, "#555")
	for i, label := range c.X {
		c.text(c.x(i), bottom+20, `text-anchor="middle"`, label)
	}
	c.text((plotLeft+plotRight)/2, bottom+44, `text-anchor="middle"`, c.XLabel)
	c.text(-c.y(c.yMax/2), margin+2, `text-anchor="middle" transform="rotate(-90)"`, c.YLabel)
}

func (c *canvas) highest() float64 {
	highest := 1.0
	for _, series := range c.Series {
		for _, p := range series.Points {
			highest = max(highest, p.Y+p.Interval, p.Light)
		}
	}
	return highest
}

// ticks divides an axis into at most six round steps.
func ticks(highest float64) (step float64, steps int) {
	magnitude := math.Pow(10, math.Floor(math.Log10(highest/6)))
	for _, round := range []float64{1, 2, 5, 10} {
		step = round * magnitude
		if steps = int(math.Ceil(highest / step)); steps <= 6 {
			break
		}
	}
	return step, steps
}

func (c *canvas) tickLabel(value float64) string {
	if c.Percent {
		return fmt.Sprintf("%.0f%%", 100*value)
	}
	return strconv.FormatFloat(value, 'f', -1, 32)
}

func (c *canvas) whisker(x float64, p Point, stroke string) {
	if p.Interval > 0 {
		low, high := c.y(p.Y-p.Interval), c.y(p.Y+p.Interval)
		c.printf(`<path d="M%.1f %.1fh6m-3 0V%.1fm-3 0h6" stroke="%s" fill="none"/>`, x-3, low, high, stroke)
	}
}

func (c *canvas) finish() []byte {
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%.0f" viewBox="0 0 %[1]d %.0[2]f" `+
		`font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#222" role="img">`+"\n"+
		`<title>%s</title>`+"\n"+`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n%s</svg>\n",
		width, c.y(0)+60, escape(c.Title), c.body.Bytes())
}

func escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder cannot fail
	return escaped.String()
}
