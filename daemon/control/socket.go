package control

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime"

	"github.com/hedgerow-net/hedgerow/internal/atomicfile"
)

// maxSocketPath fits the sockaddr_un of every system.
const maxSocketPath = 103

// withShortPath gives use a name for the socket that the kernel will take.
func withShortPath[T any](path string, use func(string) (T, error)) (T, error) {
	if len(path) <= maxSocketPath {
		return use(path)
	}
	var none T
	if runtime.GOOS != "linux" {
		return none, errors.New("the path is too long for a socket; move the folder, or give a relative --dir")
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return none, err
	}
	defer dir.Close()
	return use(fmt.Sprintf("/proc/self/fd/%d/%s", dir.Fd(), filepath.Base(path)))
}

func listenUnix(path string) (net.Listener, error) {
	return withShortPath(path, func(short string) (net.Listener, error) {
		listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: short})
		if err != nil {
			return nil, err
		}
		listener.SetUnlinkOnClose(false) // the short name will not last
		atomicfile.Adopt(path)
		if err := os.Chmod(path, 0o600); err != nil {
			listener.Close()
			return nil, err
		}
		return listener, nil
	})
}

func dialUnix(ctx context.Context, path string) (net.Conn, error) {
	return withShortPath(path, func(short string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", short)
	})
}
