package nodecmd

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/control"
	"github.com/hedgerow-net/hedgerow/daemon/folder"
	"github.com/hedgerow-net/hedgerow/internal/paste"
)

func newFriendCommand() *cobra.Command {
	cmd := cli.NewGroup("friend", "Add, remove and list friends, whether or not the daemon runs")
	node := addNodeFlags(cmd)
	cmd.AddCommand(newFriendAddCommand(node), newFriendRemoveCommand(node), newFriendListCommand(node))
	return cmd
}

func newFriendAddCommand(node *nodeFlags) *cobra.Command {
	var (
		name, via string
		asJSON    bool
	)
	cmd := &cobra.Command{
		Use:   "add [NAME] LINE",
		Short: "Add a friend by the line that their 'hedgerow id' printed",
		Long: `Add a friend by the line that their 'hedgerow id' printed. They must add you too.
Adding a friend again replaces their addresses. A friend with no address must dial in.

If neither of you can be dialed, both give --via and a friend that you share. That friend
relays the link until a hole is punched through your NATs.`,
		Example: `  hedgerow friend add bob /ip4/192.0.2.7/tcp/7400/p2p/12D3KooW...
  hedgerow friend add carol 12D3KooW... carol.example.org:7400
  hedgerow friend add dave 12D3KooW...
  hedgerow friend add erin 12D3KooW... --via bob`,
		Args: cli.NeedArgs(1, -1, "give the line that your friend's 'hedgerow id' prints"),
		RunE: func(cmd *cobra.Command, args []string) error {
			given, err := friendFromArgs(name, args)
			if err != nil {
				return err
			}
			given.Via = via
			var added daemon.Friend
			err = node.liveOrStored(cmd,
				func(client *control.Client) (err error) { added, err = client.AddFriend(cmd.Context(), given); return },
				func(home *folder.Folder) (err error) { added, err = home.AddFriend(given); return })
			if err != nil {
				return err
			}
			if asJSON {
				return cli.PrintJSON(cmd, added)
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Added %s. The link comes up once they have added you too.\n", cli.Printable(added.Name))
			return err
		},
	}
	cmd.Flags().StringVar(&name, "name", "", "the friend's `NICKNAME` (default: friend-N)")
	cmd.Flags().StringVar(&via, "via", "", "link through this `FRIEND` of you both, whom they must name too")
	cli.AddJSONFlag(cmd, &asJSON)
	return cmd
}

// friendFromArgs takes the name from before the line or after it, unless a flag gave it.
func friendFromArgs(name string, args []string) (daemon.Friend, error) {
	isLine := func(arg string) bool {
		_, err := folder.ParseFriend(arg)
		return err == nil || looksLikeAddress(paste.Unwrap(paste.Visible(arg)))
	}
	_, notOneLine := folder.ParseFriend(strings.Join(args, " "))
	switch last := len(args) - 1; {
	case name != "" || last == 0:
	case notOneLine == nil && paste.Unwrap(args[0]) != "" && paste.Unwrap(args[last]) != "": // wrapped, and pasted without quotes
	case !isLine(args[0]):
		name, args = args[0], args[1:]
	case !isLine(args[last]):
		name, args = args[last], args[:last]
	}
	if !utf8.ValidString(name) {
		return daemon.Friend{}, errors.New("the name is not UTF-8 text; choose another")
	}
	friend, err := folder.ParseFriend(strings.Join(args, " "))
	friend.Name = name
	return friend, err
}

// looksLikeAddress keeps an address, even a faulty one, from becoming the friend's name.
func looksLikeAddress(arg string) bool {
	_, port, _ := net.SplitHostPort(arg)
	_, notPort := strconv.Atoi(port)
	_, notIP := netip.ParseAddr(arg)
	return notPort == nil || notIP == nil || strings.HasPrefix(arg, "/") || strings.Contains(arg, "://")
}

func newFriendRemoveCommand(node *nodeFlags) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "remove NAME",
		Short:   "Remove a friend, by name or peer ID, and end the link",
		Example: "  hedgerow friend remove bob",
		Args:    cli.NeedArgs(1, 1, "give one friend's name"),
		ValidArgsFunction: func(cmd *cobra.Command, _ []string, _ string) (names []string, _ cobra.ShellCompDirective) {
			friends, _ := node.friends(cmd) // a completion has no way to complain
			for _, friend := range friends {
				names = append(names, friend.Name)
			}
			return names, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			err := node.liveOrStored(cmd,
				func(client *control.Client) error { return client.RemoveFriend(cmd.Context(), args[0]) },
				func(home *folder.Folder) error { return home.RemoveFriend(args[0]) })
			if err != nil {
				return err
			}
			if asJSON {
				return cli.PrintJSON(cmd, struct {
					Removed string `json:"removed"`
				}{args[0]})
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Removed %s.\n", cli.Printable(args[0]))
			return err
		},
	}
	cli.AddJSONFlag(cmd, &asJSON)
	return cmd
}

func (f *nodeFlags) friends(cmd *cobra.Command) ([]daemon.Friend, error) {
	friends := []daemon.Friend{}
	status, err := f.client(cmd).Status(cmd.Context())
	if errors.Is(err, control.ErrNotRunning) {
		_, settings, err := folder.Read(f.dir)
		return append(friends, settings.Node.Friends...), err
	}
	for _, friend := range status.Friends {
		friends = append(friends, friend.Friend)
	}
	return friends, err
}

func newFriendListCommand(node *nodeFlags) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the friends; 'status' shows their links",
		Example: "  hedgerow friend list --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			friends, err := node.friends(cmd)
			if err != nil {
				return err
			}
			if asJSON {
				return cli.PrintJSON(cmd, struct {
					Friends []daemon.Friend `json:"friends"`
				}{friends})
			}
			if len(friends) == 0 {
				fmt.Fprintln(cmd.ErrOrStderr(), "No friends yet; see 'hedgerow friend add --help'.")
			}
			table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			for _, friend := range friends {
				ways := friend.Addresses
				if friend.Via != "" {
					ways = append(ways, "via "+cli.Printable(friend.Via))
				}
				fmt.Fprintf(table, "%s\t%s\t%s\n", cli.Printable(friend.Name), friend.ID, strings.Join(ways, " "))
			}
			return table.Flush()
		},
	}
	cli.AddJSONFlag(cmd, &asJSON)
	return cmd
}
