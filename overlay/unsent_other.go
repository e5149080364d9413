//go:build !linux

package overlay

import "syscall"

func limitUnsent(_, _ string, _ syscall.RawConn) error { return nil }
