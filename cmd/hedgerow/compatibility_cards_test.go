//go:build unix && integration

package main

import (
	"strings"
	"syscall"
	"testing"
)

const noDirectory = "the root runs a release without one"

// cardsThroughReleasedRelays has a released relay on each path: to the root, and between the two ends.
func cardsThroughReleasedRelays(t *testing.T, s *shell) {
	startChain(s, "root", "alice", "old1", "root", "old2", "bob")
	s.run(`hedgerow contact add --dir alice bob "$(hedgerow card new --dir bob for-alice)"`)
	s.run(`hedgerow contact add --dir bob alice "$(hedgerow card new --dir alice for-bob)"`)
	s.run("hedgerow send --dir alice bob --from for-bob hello && hedgerow send --dir bob alice --later thanks")
	if got := s.run("hedgerow recv --dir bob 2>&1; hedgerow recv --dir alice --timeout 1m"); !strings.HasSuffix(got, "from: alice\nhellothanks") {
		t.Errorf("they got %q", got)
	}
	if status := s.run("hedgerow status --dir alice"); strings.Contains(status, noDirectory) {
		t.Errorf("under a new root:\n%s", status)
	}
}

func cardsUnderAReleasedRoot(t *testing.T, s *shell) {
	startChain(s, "old", "alice", "old", "bob")
	s.run(`hedgerow contact add --dir alice bob "$(hedgerow card new --dir bob for-alice)"`)
	if status := s.run("hedgerow status --dir alice"); !strings.Contains(status, noDirectory) {
		t.Errorf("status does not say so:\n%s", status)
	}
	s.fails("hedgerow send --dir alice bob hello", "keeps no directory")

	s.run("hedgerow send --dir alice bob --later hello")
	_ = s.signal("old", syscall.SIGTERM)
	s.start("hedgerow run --dir old")
	if got := s.run("hedgerow recv --dir bob --timeout 1m"); got != "hello" {
		t.Errorf("once the root was upgraded, Bob got %q", got)
	}
}
