package wire

import (
	"errors"
	"fmt"

	"github.com/hedgerow-net/hedgerow/routing"
)

const maxIDLength = 128

func validID(id string) bool { return id != "" && len(id) <= maxIDLength }

func (b *Batch) check() error {
	switch {
	case b.Version < 1:
		return errors.New("it has no version")
	case !validID(b.Spy) || b.Run <= 0 || b.Number <= 0 || b.Lost < 0:
		return errors.New("it needs a spy's peer ID, a run and a number")
	case max(len(b.Sightings), len(b.Targets), len(b.Peers)/2) > MaxSightings:
		return fmt.Errorf("it holds more than %d sightings", MaxSightings)
	}
	for _, d := range b.Directories {
		if len(b.Directories) > routing.MaxTrees || d.Tree < 0 || d.Tree >= routing.MaxTrees || min(d.Cards, d.LookUps) < 0 {
			return errors.New("it reports a directory that cannot exist")
		}
	}
	if b.Address != "" {
		if _, err := routing.ParseAddress(b.Address); err != nil {
			return err
		}
	}
	for _, view := range b.Views {
		if err := view.check(); err != nil {
			return err
		}
	}
	for i, id := range b.Peers {
		if !validID(id) {
			return fmt.Errorf("peer %d has no valid ID", i)
		}
	}
	for i, target := range b.Targets {
		if _, err := target.Parse(); err != nil {
			return fmt.Errorf("target %d: %w", i, err)
		}
	}
	for _, s := range b.Sightings {
		if s.Seq <= 0 || s.Target < 0 || s.Target >= len(b.Targets) ||
			min(s.Previous, s.Next) < NoPeer || max(s.Previous, s.Next) >= len(b.Peers) {
			return fmt.Errorf("sighting %d is unnumbered, or refers to a target or peer that is not listed", s.Seq)
		}
	}
	return nil
}

func (v View) check() error {
	if v.Seq <= 0 || v.Tree >= routing.MaxTrees {
		return errors.New("a view is unnumbered, or of a tree that cannot exist")
	}
	listed := make(map[string]bool, len(v.Friends))
	for _, friend := range v.Friends {
		if !validID(friend.ID) || listed[friend.ID] {
			return fmt.Errorf("view %d lists a friend twice, or without a valid ID", v.Seq)
		}
		listed[friend.ID] = true
		if friend.Minted == nil {
			continue
		}
		if target, err := (Target{Bytes: friend.Minted}).Parse(); err != nil || !target.Blinded() {
			return fmt.Errorf("view %d holds an address that was not minted", v.Seq)
		}
	}
	return nil
}

// Parse decodes the target.
func (t Target) Parse() (routing.Target, error) {
	var target routing.Target
	err := target.UnmarshalBinary(t.Bytes)
	return target, err
}
