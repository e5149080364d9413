package deploy

import (
	"os"
	"os/exec"
	"path/filepath"
)

// installedGrafana finds Grafana's program and its files, or returns "" for both.
func installedGrafana() (program, home string) {
	program, err := exec.LookPath(grafanaTool)
	if err == nil {
		program, err = filepath.EvalSymlinks(program)
	}
	if err != nil {
		return "", ""
	}
	// An unpacked release has its files beside bin, and packages under share.
	prefix := filepath.Dir(filepath.Dir(program))
	for _, home := range []string{prefix, filepath.Join(prefix, "share", "grafana")} {
		if _, err := os.Stat(filepath.Join(home, "conf", "defaults.ini")); err != nil {
			continue
		}
		// What the Debian package puts on the PATH is a wrapper. It names the
		// system's config, which only the user grafana may read.
		if wrapped, err := exec.LookPath(filepath.Join(home, "bin", grafanaTool)); err == nil {
			program = wrapped
		}
		return program, home
	}
	return "", ""
}
