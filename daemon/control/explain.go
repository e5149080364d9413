package control

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
)

// ownFault is ErrNoAnswer where the cause is on this side.
type ownFault string

func (e ownFault) Error() string { return "no answer: " + string(e) }
func (ownFault) Unwrap() error   { return daemon.ErrNoAnswer }

// explain does not let the recipient be blamed while this node is cut off.
func (s *server) explain(err error) error {
	if !errors.Is(err, daemon.ErrNoAnswer) {
		return err
	}
	status := s.node.Status()
	held := slices.IndexFunc(status.Friends, func(f daemon.FriendStatus) bool { return !f.HeldUntil.IsZero() })
	switch {
	case len(status.Friends) == 0:
		return ownFault("this node has no friends, so it has no link; see 'hedgerow friend add --help'")
	case !slices.ContainsFunc(status.Friends, func(f daemon.FriendStatus) bool { return f.State == daemon.Linked }):
		return ownFault("this node has no link to any friend; 'hedgerow status' says why")
	case !status.Ready:
		return ownFault("this node is not in a tree with any friend yet, as when they hold it after many restarts; try again in a minute")
	case held >= 0:
		f := status.Friends[held]
		return fmt.Errorf("%w, or wait %s while the unsteady friend %q is held", err, time.Until(f.HeldUntil).Round(time.Second), f.Name)
	}
	return err
}
