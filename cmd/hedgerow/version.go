package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/internal/version"
)

func newVersionCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			build := struct {
				Version  string `json:"version"`
				Go       string `json:"go"`
				Platform string `json:"platform"`
			}{version.Release, runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}
			if asJSON {
				return cli.PrintJSON(cmd, build)
			}
			_, err := fmt.Fprintln(cmd.OutOrStdout(), "hedgerow", build.Version, build.Go, build.Platform)
			return err
		},
	}
	cli.AddJSONFlag(cmd, &asJSON)
	return cmd
}
