package daemon

import (
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"
)

// noticeLog may be read while a node writes it.
type noticeLog struct {
	sync.Mutex
	text strings.Builder
}

func (l *noticeLog) Write(line []byte) (int, error) {
	l.Lock()
	defer l.Unlock()
	return l.text.Write(line)
}

func (l *noticeLog) count(text string) int {
	l.Lock()
	defer l.Unlock()
	return strings.Count(l.text.String(), text)
}

func TestAMoveIsLoggedAndDated(t *testing.T) {
	inCluster(t, "ba ca", func(t *testing.T, c *cluster) {
		var log noticeLog
		c.config("b").Logger, c.config("c").RootPriority = slog.New(slog.NewTextHandler(&log, nil)), 2
		c.start("ab")
		if pass(time.Minute); log.count("joined a tree") != 1 || log.count("moved") != 0 {
			t.Errorf("on joining:\n%s", &log.text)
		}
		before := time.Now()
		if c.start("c"); log.count("moved") == 0 || c.nodes["b"].Status().MovedAt.Before(before) {
			t.Errorf("under a new root, moved at %v:\n%s", c.nodes["b"].Status().MovedAt, &log.text)
		}
	})
}

func TestAHoldIsShownForAsLongAsItLasts(t *testing.T) {
	inCluster(t, "ab cb", func(t *testing.T, c *cluster) {
		var log noticeLog
		c.config("b").Logger = slog.New(slog.NewTextHandler(&log, nil))
		c.start("bca")
		for range 8 {
			for _, friends := range [][]Friend{nil, c.config("a").Friends} {
				if err := c.nodes["a"].SetFriends(friends); err != nil {
					t.Fatal(err)
				}
				pass(time.Second / 2)
			}
		}
		friends := c.nodes["b"].Status().Friends
		left := time.Until(friends[0].HeldUntil)
		if left < 2*time.Second || !friends[1].HeldUntil.IsZero() || log.count(`friend=a for=`) == 0 {
			t.Fatalf("%+v\n%s", friends, &log.text)
		}
		if pass(left - time.Second); c.parent("b") == "a" {
			t.Error("the hold ended before its time")
		}
		if pass(3 * time.Second); c.parent("b") != "a" || !c.nodes["b"].Status().Friends[0].HeldUntil.IsZero() {
			t.Error("the hold outlasted its time")
		}
	})
}
