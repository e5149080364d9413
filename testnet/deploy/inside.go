package deploy

import (
	"errors"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"

	"github.com/hedgerow-net/hedgerow/daemon/folder"
	"github.com/hedgerow-net/hedgerow/internal/atomicfile"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/gateway"
)

// Gateway is what 'hedgerow testnet gateway' serves within a testnet: the page,
// and the way to each node. dir is the gateway's folder.
func Gateway(dir string) (http.Handler, error) { return gateway.Open(dir) }

// Boot is the first step of 'hedgerow testnet boot' within a container. It makes
// a node's folder from its secrets, which are read-only, unless it has run before.
func Boot(secrets, dir string) error {
	for _, name := range []string{folder.KeyFile, folder.ConfigFile} {
		content, err := os.ReadFile(filepath.Join(secrets, name))
		if err == nil {
			err = atomicfile.Create(filepath.Join(dir, name), content, 0o600)
		}
		if err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	return nil
}
