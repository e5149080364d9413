package deploy

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/hedgerow-net/hedgerow/internal/atomicfile"
	"github.com/hedgerow-net/hedgerow/internal/derive"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// folderVersion changes with the layout of a testnet's folder and of its record.
const folderVersion = 1

// The entries of a testnet's folder, beside one folder for each tool.
const (
	recordFile  = "testnet.json"
	planFile    = "plan.json"
	programFile = "hedgerow"
	nodesDir    = "nodes"
	logsDir     = "logs"
	pidsDir     = "pids"
	resultsDir  = "results"
)

// A record is what one command leaves for the next.
type record struct {
	Version int       `json:"version"`
	Runner  Runner    `json:"runner"`
	Created time.Time `json:"created"`
	// State is what the last command intended; the processes may have gone since.
	State State `json:"state"`
	Nodes int   `json:"nodes"`
	// Transport is empty for TCP.
	Transport testnet.Transport `json:"transport,omitempty"`
	// Secret gives the tokens. Unlike the keys, they do not follow from the seed.
	Secret string `json:"secret"`
	// Out is where scores go, if not among the testnet's own results.
	Out     string `json:"out,omitempty"`
	Program string `json:"program"`
	// Image is empty if the nodes' image is made from Program.
	Image string `json:"image,omitempty"`
	// Tools holds the services that are not nodes, in the order of starting.
	Tools []tool `json:"tools"`
	// FirstPort starts the block of loopback ports of a local testnet.
	FirstPort int `json:"first_port,omitempty"`
	// Auxiliary says that the analyzer's folder holds a public graph.
	Auxiliary bool `json:"auxiliary,omitempty"`

	Faults testnet.Faults `json:"faults"`
	// Lost and Paused tell those nodes in Faults.Down from the killed ones.
	Lost          []graph.Node    `json:"lost,omitempty"`
	Paused        []graph.Node    `json:"paused,omitempty"`
	Traffic       testnet.Traffic `json:"traffic"`
	History       testnet.History `json:"history,omitzero"`
	SettleSeconds float64         `json:"settle_seconds"`
	// Changes counts faults and repairs, and Rounds the rounds of traffic.
	Changes int `json:"changes"`
	Rounds  int `json:"rounds"`
	// Settled says that the analyzer and the page know of the last change.
	Settled bool `json:"settled"`
	// Places is the digest of the truth that they know, if a version that keeps it told them.
	Places string `json:"places,omitempty"`
}

func (r *record) token(holder string) string {
	key := derive.Key([]byte(r.Secret), "testnet token", []byte(holder))
	return hex.EncodeToString(key[:16])
}

func (r *record) save(dir string) error {
	text, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, recordFile), append(text, '\n'), 0o600)
}

// errDamaged marks a record that down may disregard, unlike a newer one.
var errDamaged = errors.New("damaged")

// loadRecord fails with fs.ErrNotExist if dir is no testnet's folder.
func loadRecord(dir string) (*record, error) {
	path := filepath.Join(dir, recordFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	r, err := parseRecord(text)
	if errors.Is(err, errDamaged) {
		return nil, fmt.Errorf("%s is %w; run 'hedgerow testnet down --name %s' and start again", path, err, filepath.Base(dir))
	}
	if err != nil {
		return nil, &fs.PathError{Op: "read", Path: path, Err: err}
	}
	return r, nil
}

func parseRecord(text []byte) (*record, error) {
	var r record
	// The version is filled in even if a newer layout does not fit.
	err := json.Unmarshal(text, &r)
	switch {
	case r.Version > folderVersion:
		return nil, fmt.Errorf("version %d is newer than this build's %d; use a newer hedgerow", r.Version, folderVersion)
	case err != nil:
		return nil, fmt.Errorf("%w (%w)", errDamaged, err)
	case r.Version < 1 || r.Runner == "" || r.Secret == "":
		return nil, fmt.Errorf("%w (a field is missing)", errDamaged)
	}
	return &r, nil
}
