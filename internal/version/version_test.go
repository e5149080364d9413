package version

import (
	"runtime/debug"
	"testing"
)

func TestABuildIsNamedByItsTagOrCommit(t *testing.T) {
	for version, want := range map[string]string{
		"v1.2.3":                             "1.2.3",
		"v0.0.0-20260102030405-0123456789ab": upcoming + "-dev.20260102030405.g0123456789ab",
		"v1.2.4-0.20260102030405-0123456789ab+dirty": "1.2.4-0.20260102030405-0123456789ab+dirty",
		"(devel)": upcoming + "-dev",
	} {
		ours, theirs := debug.Module{Path: module, Version: version}, debug.Module{Path: "example.org/app", Version: "v9.0.0"}
		for _, build := range []*debug.BuildInfo{{Main: ours}, {Main: theirs, Deps: []*debug.Module{&ours}}} {
			if got := of(build); got != want {
				t.Errorf("%s in %s is %s, want %s", version, build.Main.Path, got, want)
			}
		}
	}
}
