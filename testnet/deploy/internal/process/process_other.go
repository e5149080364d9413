//go:build !unix

package process

import (
	"errors"
	"os"
	"syscall"
)

// The signals that a testnet sends. No process is ever started here to get one.
const (
	Terminate syscall.Signal = iota
	Kill
	Pause
	Resume
)

// Detached leaves a child as it is on this system.
func Detached() *syscall.SysProcAttr { return nil }

func hold(*os.File) error {
	return errors.New("the local runner needs a Unix system; use --runner docker")
}

func isHeld(*os.File) bool { return false }
