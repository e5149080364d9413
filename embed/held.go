package embed

import "time"

// HeldUntil is when the machine stops holding back a friend whose link or root
// kept changing. For a steady friend that time is past.
func (m *Machine) HeldUntil(id FriendID) time.Duration {
	if f := m.byID[id]; f != nil {
		return f.damper.heldUntil
	}
	return 0
}
