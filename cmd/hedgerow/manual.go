package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/internal/version"
)

// newManualCommand is for packagers.
func newManualCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "manual FOLDER",
		Short:  "Write a man page for each command",
		Args:   cli.NeedArgs(1, 1, "give a FOLDER for the pages"),
		Hidden: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := os.MkdirAll(args[0], 0o755); err != nil {
				return err
			}
			return writeManPages(cmd.Root(), args[0])
		},
	}
}

func writeManPages(cmd *cobra.Command, dir string) error {
	for _, verb := range cmd.Commands() {
		if verb.IsAvailableCommand() {
			if err := writeManPages(verb, dir); err != nil {
				return err
			}
		}
	}
	return os.WriteFile(filepath.Join(dir, manName(cmd)+".1"), []byte(manPage(cmd)), 0o644)
}

func manName(cmd *cobra.Command) string { return strings.ReplaceAll(cmd.CommandPath(), " ", "-") }

// manPage writes roff directly. Cobra's generator reads help as Markdown, which ours is not.
func manPage(cmd *cobra.Command) string {
	var page, verbs, options strings.Builder
	for _, verb := range cmd.Commands() {
		if verb.IsAvailableCommand() {
			fmt.Fprintf(&verbs, ".TP\n.BR %s (1)\n%s\n", roff(manName(verb)), roff(verb.Short))
		}
	}
	describe := func(flag *pflag.Flag) { options.WriteString(manOption(flag)) }
	cmd.LocalFlags().VisitAll(describe)
	cmd.InheritedFlags().VisitAll(describe)

	section := func(title, format, text string) {
		if text != "" {
			fmt.Fprintf(&page, ".SH %s\n"+format+"\n", title, strings.TrimSuffix(text, "\n"))
		}
	}
	fmt.Fprintf(&page, ".TH %s 1 \"\" \"Hedgerow %s\"\n.nh\n.ad l\n", strings.ToUpper(manName(cmd)), version.Release)
	section("NAME", "%s", roff(manName(cmd)+" - "+cmd.Short))
	section("SYNOPSIS", "%s", roff(cmd.UseLine()))
	section("DESCRIPTION", "%s", strings.ReplaceAll(roff(cmd.Long), "\n\n", "\n.PP\n"))
	section("COMMANDS", "%s", verbs.String())
	section("OPTIONS", "%s", options.String())
	section("EXAMPLES", ".nf\n%s\n.fi", roff(cmd.Example))
	if cmd.HasParent() {
		section("SEE ALSO", ".BR %s (1)", roff(manName(cmd.Parent())))
	}
	return page.String()
}

func manOption(flag *pflag.Flag) string {
	if flag.Hidden {
		return ""
	}
	value, usage := pflag.UnquoteUsage(flag)
	names := "--" + flag.Name
	if flag.Shorthand != "" {
		names = "-" + flag.Shorthand + ", " + names
	}
	switch flag.DefValue {
	case "", "0", "0s", "false", "[]":
	default:
		usage += " (default " + flag.DefValue + ")"
	}
	return fmt.Sprintf(".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff(names), roff(value), roff(usage))
}

var roffEscapes = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "~", `\(ti`, "\n.", "\n\\&.")

// roff keeps text from being read as requests, and commands fit to be copied.
func roff(text string) string { return roffEscapes.Replace("\n" + text)[1:] }
