package chart

import (
	"fmt"
	"strings"
)

// Bars draws a group of bars at each point, one for each series.
func (chart *Chart) Bars() []byte {
	c := chart.frame(func(c *canvas, series int, x, y float64) {
		c.printf(`<rect x="%.1f" y="%.1f" width="12" height="12" fill="%s"/>`, x-6, y-6, colour(series))
	})
	pitch := min(0.8*c.slot()/float64(len(c.Series)), 56)
	for i, series := range c.Series {
		for at, p := range series.Points {
			middle := c.x(at) + pitch*(float64(i)-float64(len(c.Series)-1)/2)
			left, thickness := middle-0.45*pitch, 0.9*pitch
			bar := func(from, to, opacity float64) {
				c.printf(`<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill="%s" opacity="%g"/>`,
					left, c.y(to), thickness, c.y(from)-c.y(to), colour(i), opacity)
			}
			bar(0, p.Y, 1)
			if p.Light > p.Y {
				bar(p.Y, p.Light, 0.35)
			} else if p.Light > 0 {
				c.line(left, c.y(p.Light), left+thickness, c.y(p.Light), "#fff")
			}
			c.whisker(middle, p, "#222")
		}
	}
	return c.finish()
}

// Lines draws each series as a line with a marker of its own shape.
func (chart *Chart) Lines() []byte {
	c := chart.frame((*canvas).marker)
	for i, series := range c.Series {
		corners := make([]string, len(series.Points))
		for at, p := range series.Points {
			corners[at] = fmt.Sprintf("%.1f,%.1f", c.x(at), c.y(p.Y))
			c.whisker(c.x(at), p, colour(i))
			c.marker(i, c.x(at), c.y(p.Y))
		}
		c.printf(`<polyline points="%s" fill="none" stroke="%s" stroke-width="2"/>`, strings.Join(corners, " "), colour(i))
	}
	return c.finish()
}

// markers are a circle, a square, a triangle and a diamond around the pen.
var markers = []string{"m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0 -9 0", "m-4 -4h8v8h-8", "m0 -5.5l5.5 10h-11", "m0 -6l6 6l-6 6l-6 -6"}

func (c *canvas) marker(series int, x, y float64) {
	c.printf(`<path d="M%.1f %.1f%sz" fill="%s"/>`, x, y, markers[series%len(markers)], colour(series))
}
