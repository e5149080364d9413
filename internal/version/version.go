// Package version names this build of Hedgerow.
package version

import (
	"runtime/debug"
	"strings"
)

// upcoming is the release that a build without a tag leads to.
const upcoming = "0.2.0"

// stamped is set by the linker when a release is given its version by hand.
var stamped string

// Release is the version that the binary and its metrics report.
var Release = func() string {
	if stamped != "" {
		return stamped
	}
	if build, ok := debug.ReadBuildInfo(); ok {
		return of(build)
	}
	return fromModule("")
}()

const module = "github.com/hedgerow-net/hedgerow"

// of finds Hedgerow among the modules of a program, which may be somebody else's.
func of(build *debug.BuildInfo) string {
	for _, m := range append([]*debug.Module{&build.Main}, build.Deps...) {
		if m.Path == module {
			return fromModule(m.Version)
		}
	}
	return fromModule("")
}

// fromModule takes the go command's word: a tag, or the time and hash of a commit.
func fromModule(version string) string {
	if commit, untagged := strings.CutPrefix(version, "v0.0.0-"); untagged {
		return upcoming + "-dev." + strings.ReplaceAll(commit, "-", ".g")
	}
	if tag, known := strings.CutPrefix(version, "v"); known {
		return tag
	}
	return upcoming + "-dev"
}
