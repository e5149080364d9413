//go:build unix

package atomicfile

import (
	"os"
	"syscall"
)

// giveAway passes chown the owner of the first of the paths that exists.
func giveAway(chown func(user, group int) error, like ...string) {
	if os.Geteuid() != 0 {
		return
	}
	for _, path := range like {
		info, err := os.Stat(path)
		if err != nil {
			continue
		}
		// A folder such as /tmp is everybody's, whoever owns it.
		if owner, ok := info.Sys().(*syscall.Stat_t); ok && info.Mode()&os.ModeSticky == 0 {
			_ = chown(int(owner.Uid), int(owner.Gid)) // some file systems have no owners
		}
		return
	}
}
