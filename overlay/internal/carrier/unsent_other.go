//go:build !linux

package carrier

import "syscall"

func limitUnsent(_, _ string, _ syscall.RawConn) error { return nil }
