//go:build !unix

package atomicfile

// giveAway has nothing to do where files inherit their folder's rights.
func giveAway(func(user, group int) error, ...string) {}
