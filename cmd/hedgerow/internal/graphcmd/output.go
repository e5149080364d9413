package graphcmd

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/internal/atomicfile"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// graphOutput is where a command writes the graph that it made.
type graphOutput struct {
	path          string
	force, asJSON bool
}

func addGraphOutput(cmd *cobra.Command) *graphOutput {
	o := &graphOutput{}
	cmd.Flags().StringVarP(&o.path, "out", "o", "-", "write an edge list to this `file`: CSV if it ends in .csv, compressed if in .gz, - for standard output")
	cmd.Flags().BoolVar(&o.force, "force", false, "replace the file if it exists")
	cli.AddJSONFlag(cmd, &o.asJSON)
	cmd.PreRunE = func(*cobra.Command, []string) error { return o.check() }
	return o
}

// otherFormats are endings that promise something other than an edge list.
var otherFormats = []string{".gml", ".graphml", ".gexf", ".xml", ".net", ".dot", ".gv", ".json", ".mtx", ".graph", ".metis", ".zip", ".bz2", ".tar", ".tgz", ".xlsx"}

func (o *graphOutput) check() error {
	if o.asJSON && o.path == "-" {
		return errors.New("--json and the graph cannot share standard output; give --out FILE")
	}
	if slices.Contains(otherFormats, o.ending()) {
		return fmt.Errorf("graphs are written as edge lists, not as %s; end --out in .txt or .csv, with .gz to compress", o.ending())
	}
	return nil
}

// ending is the file's extension, or the one before .gz.
func (o *graphOutput) ending() string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(o.path), ".gz"))
}

func (o *graphOutput) write(cmd *cobra.Command, g *graph.Graph) error {
	if o.path == "-" {
		return g.Write(cmd.OutOrStdout())
	}
	var data bytes.Buffer
	if err := o.encode(&data, g); err != nil {
		return err
	}
	publish := atomicfile.Create
	if o.force {
		publish = atomicfile.Write
	}
	if err := publish(o.path, data.Bytes(), 0o644); errors.Is(err, fs.ErrExist) && !o.force {
		return fmt.Errorf("%s exists; give another --out, or --force to replace it", o.path)
	} else if err != nil {
		return err
	}
	if o.asJSON {
		return cli.PrintJSON(cmd, struct {
			File  string `json:"file"`
			Nodes int    `json:"nodes"`
			Links int    `json:"links"`
		}{o.path, g.Nodes(), g.Links()})
	}
	_, err := fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %d nodes and %d links to %s.\n", g.Nodes(), g.Links(), cli.Printable(o.path))
	return err
}

func (o *graphOutput) encode(w io.Writer, g *graph.Graph) error {
	write := g.Write
	if o.ending() == ".csv" {
		write = g.WriteCSV
	}
	if !strings.EqualFold(filepath.Ext(o.path), ".gz") {
		return write(w)
	}
	packed := gzip.NewWriter(w)
	return errors.Join(write(packed), packed.Close())
}
