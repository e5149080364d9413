//go:build unix

package main

import (
	"strings"
	"syscall"
	"testing"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/internal/testenv"
)

func keepCardsAndAnOutbox(t *testing.T, s *shell) {
	// All of this works before any daemon runs.
	s.run("for n in a b; do hedgerow init --dir $n --listen /ip4/127.0.0.1/tcp/0; done")
	s.run(`hedgerow friend add --dir a "$(hedgerow id --dir b)" && hedgerow friend add --dir b "$(hedgerow id --dir a)"`)
	card, picture, err := s.try("hedgerow card new --dir b 'für A' --qr")
	if err != nil || len(card) != 65 || !strings.Contains(picture, "█") {
		t.Fatalf("%q, %v:\n%s", card, err, picture)
	}
	s.run("hedgerow card new --dir a mine && hedgerow contact add --dir a bob " + card[:30] + " " + card[30:])
	s.run("for n in 1 2 3; do hedgerow send --dir a bob --later --from mine $n; done")
	second := decodeOutput[struct{ Messages []daemon.QueuedLetter }](s, "hedgerow outbox list --dir a --json").Messages[1]
	s.run("hedgerow outbox cancel --dir a " + second.ID)
	if got := s.run("hedgerow __complete send --dir a b; hedgerow __complete send --dir a bob --from ''"); !strings.Contains(got, "bob\n") || !strings.Contains(got, "mine\n") {
		t.Errorf("completions: %q", got)
	}
	s.fails("hedgerow send --dir a --later bop hello", `did you mean "bob"?`)
	s.fails("hedgerow send --dir a --later bob --from yours hello", "hedgerow card list")
	s.fails("hedgerow contact add --dir a eve "+card[:40], "checksum")
	s.fails("hedgerow card new --dir a mine", "already a card")
	s.fails("hedgerow outbox cancel --dir a "+second.ID, "delivered or cancelled")

	s.start("hedgerow run --dir a")
	testenv.Wait(t, "the daemon answers", func() bool { _, err := s.status("a"); return err == nil })
	s.run("hedgerow send --dir a bob --later 4")
	_ = s.signal("a", syscall.SIGKILL)
	s.start("hedgerow run --dir a")
	s.start("hedgerow run --dir b")
	s.settle()
	text, envelope, _ := s.try("hedgerow recv --dir b")
	if text != "1" || !strings.Contains(envelope, "to your card: für A") {
		t.Fatalf("%q, with %q", text, envelope)
	}
	_, hint, _ := strings.Cut(envelope, "hedgerow contact")
	s.run("hedgerow contact" + strings.Replace(hint, "NAME", "--dir b alice", 1))
	got := decodeOutput[struct{ Messages []daemon.Message }](s, "hedgerow recv --dir b --count 2 --json").Messages
	if string(got[0].Payload)+string(got[1].Payload) != "34" || got[0].Contact != "alice" || got[1].Contact != "" || got[1].Card != "für A" {
		t.Errorf("%+v", got)
	}

	s.run("hedgerow send --dir b alice thanks && hedgerow card revoke --dir b 'für A'")
	s.fails("hedgerow send --dir a bob hello", "revoked")
}
