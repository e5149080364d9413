//go:build unix

package process

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"testing"
)

func TestAProgramIsFoundAgainAndEnded(t *testing.T) {
	group := Group(t.TempDir())
	log := filepath.Join(t.TempDir(), "log")
	if err := group.Start("sleeper", exec.Command("sleep", "120"), log); err != nil {
		t.Fatal(err)
	}
	second := exec.Command("sleep", "120")
	if err := group.Start("sleeper", second, log); err != nil || second.Process != nil {
		t.Errorf("a second start gave %v and process %v, want nothing", err, second.Process)
	}
	if err := group.Signal("sleeper", Pause); err != nil {
		t.Error(err)
	}
	if names, _ := group.Running(); !slices.Equal(names, []string{"sleeper"}) {
		t.Errorf("running: %v", names)
	}
	if err := group.End(t.Context(), "sleeper", Kill); err != nil {
		t.Fatal(err)
	}
	if names, _ := group.Running(); len(names) != 0 {
		t.Errorf("still running: %v", names)
	}
}

func TestAReusedProcessIDIsLeftAlone(t *testing.T) {
	bystander := exec.Command("sleep", "120")
	if err := bystander.Start(); err != nil {
		t.Fatal(err)
	}
	group := Group(t.TempDir())
	if err := os.WriteFile(group.path("gone"), []byte(strconv.Itoa(bystander.Process.Pid)), 0o600); err != nil {
		t.Error(err)
	}
	if err := group.End(t.Context(), "gone", Kill); err != nil {
		t.Error(err)
	}
	_ = bystander.Process.Signal(Terminate)
	_ = bystander.Wait()
	if signal := bystander.ProcessState.Sys().(syscall.WaitStatus).Signal(); signal != Terminate {
		t.Errorf("the bystander ended by %v", signal)
	}
}
