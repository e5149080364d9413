//go:build unix

package deploy_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"sync"
	"testing"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/spy"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

// shuffleChildren has the hub lose links and regain them, behind the testnet's
// back, until its children hold other indexes.
func shuffleChildren(u *user) {
	settled := func() []deploy.Member {
		testenv.Wait(u.TB, "the tree has settled", func() bool { return ask[deploy.Status](u, "status").Settled })
		return ask[deploy.Status](u, "status").Members
	}
	before := settled()
	for _, friend := range ask[daemon.Status](u, "exec", "hub", "status").Friends {
		u.run("exec", "hub", "friend", "remove", friend.Name)
		u.run("exec", "hub", "friend", "add", friend.Name, friend.Addresses[0]+"/p2p/"+friend.ID)
		if !reflect.DeepEqual(settled(), before) {
			return
		}
	}
	u.Fatal("no lost link moved a child")
}

func TestSpiesAreNotBlamedForATreeThatMovesByItself(t *testing.T) {
	t.Parallel()
	u, star := newUser(t), filepath.Join(t.TempDir(), "star.txt")
	if err := os.WriteFile(star, []byte("hub a\nhub b\nhub c\nhub d\nhub e\nhub f\nhub g\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	page := ask[deploy.Status](u, "up", star, "--spy", "hub", "--root", "hub", "--scheme", "enumerated").Page
	network, err := deploy.Home(u.home).Open(t.Context(), u.name)
	if err != nil {
		t.Fatal(err)
	}
	check := func(when string, onStage func(string, int, int)) {
		result, err := network.Score(t.Context(), nil, onStage)
		if err != nil {
			t.Fatalf("%s: %v", when, err)
		}
		if s := result.Score; s.FalseNodes+s.FalseLinks+s.FalseAbsences > 0 || result.Knowledge.Counts.Compromised != 7 {
			t.Errorf("%s: %+v", when, s)
		}
		var shown spy.Truth
		if err := json.Unmarshal([]byte(fetch(t, page+"/api/v1/truth")), &shown.Nodes); err != nil || !reflect.DeepEqual(&shown, result.Truth.Layer()) {
			t.Errorf("%s, the page shows %v, %v", when, shown, err)
		}
	}

	shuffleChildren(u)
	check("after a move", nil)
	var once sync.Once
	check("with a move while scoring", func(stage string, _, _ int) {
		if stage == "analyzing" {
			once.Do(func() { shuffleChildren(u) })
		}
	})
}
