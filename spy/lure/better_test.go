package lure

import (
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
)

func TestANewNumberDoesNotMoveTheLure(t *testing.T) {
	offer := func(reign uint32, from embed.Coordinate) (word embed.Message) {
		root := NewPuppet(0, embed.Random, reign)
		root.LinkUp(0, "")
		root.Flush(func(_ embed.FriendID, m embed.Message) { word = m.Moved(from) })
		return word
	}
	var top embed.Coordinate
	old, renewed, lower := offer(1, top), offer(2, top), offer(2, top.Child(embed.IndexElement(0)))
	if Better(&lower, &old) || !Better(&old, &lower) || !Better(&renewed, &old) {
		t.Error("want the higher place first, and then the newer number")
	}
}
