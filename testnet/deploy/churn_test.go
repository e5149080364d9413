//go:build unix

package deploy_test

import (
	"slices"
	"testing"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

// checkRounds lures a testnet through churn with two commands, and wants what one
// process finds in one go. Each runner must pass it.
func checkRounds(u *user, runner string, more ...string) {
	plan := append(oddPlan(u.TB), append(more, "--behavior", "lure", "--scheme", "random")...)
	want := ask[struct{ Runs []testnet.Score }](u, "run", append(plan, "--rounds", "2", "--churn", "0.2", "--messages", "0")...).Runs[0]

	u.run(append([]string{"up", "--runner", runner}, plan...)...)
	first := ask[testnet.Score](u, "churn", "--churn", "0.2")
	got := ask[testnet.Score](u, "churn", "--churn", "0.2")
	// The verb also scores the tree that stands once everybody is back.
	if got.Rounds != 2 || got.Down != 0 || got.PeopleEver < max(want.PeopleEver, first.PeopleEver, 1) ||
		got.CompromisedLinksProved != want.CompromisedLinksProved || got.FalseNodes+got.FalseLinks+got.FalseAbsences > 0 {
		u.Errorf("got %+v, and in one process %+v", got, want)
	}
	root := oddNames[0]
	if want.TrustedRoot {
		root = oddNames[4]
	}
	if status := ask[deploy.Status](u, "status"); !status.Settled || !slices.Equal(status.Roots, []string{root}) {
		u.Errorf("want the root %q, got %+v", root, status)
	}
	u.refused("less than 1", "churn", "--churn", "1")
	checkDown(u)
}

func TestChurnAndTheLureOnProcesses(t *testing.T) {
	t.Parallel()
	checkRounds(newUser(t), "local")
}
