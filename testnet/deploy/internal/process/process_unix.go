//go:build unix

package process

import (
	"errors"
	"os"
	"syscall"
)

// The signals that a testnet sends.
const (
	Terminate = syscall.SIGTERM
	Kill      = syscall.SIGKILL
	Pause     = syscall.SIGSTOP
	Resume    = syscall.SIGCONT
)

// Detached puts a child beyond the reach of the terminal's Ctrl-C and hang-up.
func Detached() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setsid: true}
}

func hold(file *os.File) error {
	return syscall.Flock(int(file.Fd()), syscall.LOCK_EX)
}

func isHeld(file *os.File) bool {
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_SH|syscall.LOCK_NB); err != nil {
		return errors.Is(err, syscall.EWOULDBLOCK)
	}
	return false
}
