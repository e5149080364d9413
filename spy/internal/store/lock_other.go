//go:build !linux

package store

import "io"

func lockInode(string) (io.Closer, error) { return nil, nil }
