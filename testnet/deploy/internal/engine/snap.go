package engine

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// CheckCanRead refuses a folder that the engine could neither build from nor
// mount. A snap sees only removable media, and the home directory without its
// hidden entries.
func (e *Engine) CheckCanRead(dir string) error {
	if !strings.HasPrefix(e.DockerRootDir, "/var/snap/") {
		return nil
	}
	home, _ := os.UserHomeDir()
	cause := "outside your home directory"
	for _, top := range []string{home, "/media", "/run/media", "/mnt"} {
		within, err := filepath.Rel(top, dir)
		switch {
		case err != nil || !filepath.IsLocal(within):
		case top == home && strings.HasPrefix(within, "."):
			cause = "in a hidden folder of your home directory"
		default:
			return nil
		}
	}
	return fmt.Errorf("this Docker is a snap, which cannot read %s because it lies %s; run 'export HEDGEROW_TESTNETS=~/hedgerow-testnets' first", dir, cause)
}
