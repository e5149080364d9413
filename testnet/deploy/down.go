package deploy

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/compose"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/engine"
)

// lastScorePatience keeps a testnet that cannot settle from holding up its end.
const lastScorePatience = 30 * time.Second

// Remains is what is left of a testnet that is down.
type Remains struct {
	Name string `json:"name"`
	// Removed says whether anything of it was running or in the engine.
	Removed bool `json:"removed"`
	// Results is the folder with its last score, and Database the analyzer's file.
	Results  string `json:"results,omitempty"`
	Database string `json:"database,omitempty"`
	// Warnings says what could not be kept, and why.
	Warnings []string `json:"warnings,omitempty"`
}

// Down scores a testnet one last time and removes all of it but its results,
// or with purge those too. It goes by label, so it works after an interrupted
// start and without the folder.
func (h Home) Down(ctx context.Context, name string, purge bool, progress testnet.Progress) (*Remains, error) {
	if err := checkName(name); err != nil {
		return nil, err
	}
	unlock, err := h.lock(ctx, name, progress)
	if err != nil {
		return nil, err
	}
	defer unlock()
	t, remains := &Testnet{home: h, name: name, dir: h.dir(name)}, &Remains{Name: name}
	switch err = t.load(); {
	case t.record != nil:
		// A folder that is to go needs no results, but --out does.
		err = t.down(ctx, !purge || t.record.Out != "", remains, progress)
	case errors.Is(err, errDamaged), errors.Is(err, fs.ErrNotExist):
		remains.Removed, err = t.sweepUnrecorded(ctx, errors.Is(err, errDamaged), progress)
	}
	if err == nil && purge {
		err = errors.Join(os.RemoveAll(filepath.Join(t.dir, resultsDir)), t.erase())
	}
	if err != nil {
		return nil, err
	}
	if exists(filepath.Join(t.Results(), "report.html")) {
		remains.Results = t.Results()
	}
	if database := filepath.Join(t.archive(), databaseFile); exists(database) {
		remains.Database = database
	}
	return remains, nil
}

func (t *Testnet) down(ctx context.Context, keep bool, remains *Remains, progress testnet.Progress) error {
	if err := t.findHost(ctx); err != nil {
		// Only a testnet that has been started needs an engine in order to go.
		if (t.record.State == Planned || t.record.State == Down) && ctx.Err() == nil {
			return t.retire()
		}
		return err
	}
	found, err := t.host.census(ctx)
	if err != nil {
		return err
	}
	if state := t.record.state(found); keep && (state == Up || state == Broken) {
		remains.Warnings = t.keepResults(ctx, state == Up && t.plan != nil, progress)
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	remains.Removed, err = t.dismantle(ctx, progress)
	return err
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func (t *Testnet) keepResults(ctx context.Context, scorable bool, progress testnet.Progress) (warnings []string) {
	scoring, cancel := context.WithTimeoutCause(ctx, lastScorePatience, errors.New("the network has not settled"))
	defer cancel()
	err := errors.New("the testnet was broken")
	if scorable {
		err = t.connect(scoring)
	}
	if err == nil {
		_, err = t.score(scoring, nil, progress)
	}
	if err != nil {
		warnings = append(warnings, "no last score: "+err.Error())
	}
	// The analyzer goes first, or its record would end with the network falling apart.
	if err := t.host.keepDatabase(ctx, t.archive()); err != nil {
		warnings = append(warnings, "the analyzer's database was not kept: "+err.Error())
	}
	return warnings
}

func (t *Testnet) dismantle(ctx context.Context, progress testnet.Progress) (bool, error) {
	removed, err := t.host.remove(ctx, progress)
	if err != nil {
		return removed, err
	}
	return removed, t.retire()
}

// retire frees the disk first, as the record may need the room.
func (t *Testnet) retire() error {
	t.record.State = Down
	return errors.Join(t.clear(), t.save())
}

// clear removes the files that a testnet needs only while it runs, and no others.
func (t *Testnet) clear(more ...string) error {
	entries := []string{compose.ComposeName, compose.StackName, compose.ImageDir, nodesDir, pidsDir, programFile, analyzerTool, gatewayTool, prometheusTool, grafanaTool}
	for _, entry := range append(entries, more...) {
		if err := os.RemoveAll(filepath.Join(t.dir, entry)); err != nil {
			return err
		}
	}
	return nil
}

// sweepUnrecorded looks under every runner for a testnet whose record is lost.
func (t *Testnet) sweepUnrecorded(ctx context.Context, damaged bool, progress testnet.Progress) (bool, error) {
	t.record = &record{}
	removed, err := localHost{t}.remove(ctx, progress)
	if err != nil {
		return removed, err
	}
	if docker, err := engine.Connect(ctx); err == nil {
		swept, err := dockerHost{t, docker}.remove(ctx, progress)
		if err != nil {
			return true, err
		}
		removed = removed || swept
	}
	if !removed && !damaged {
		return false, t.home.errUnknown(t.name)
	}
	return removed, t.clear(recordFile, planFile, logsDir)
}
