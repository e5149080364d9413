package nodecmd

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/control"
	"github.com/hedgerow-net/hedgerow/internal/linecode"
)

func newContactCommand() *cobra.Command {
	cmd := cli.NewGroup("contact", "Give names to other people's cards")
	node := addNodeFlags(cmd)
	cmd.AddCommand(newContactAddCommand(node), newContactListCommand(node), newContactRemoveCommand(node))
	return cmd
}

func newContactAddCommand(node *nodeFlags) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "add NAME CARD",
		Short: "Store a card under a name that 'send' and 'ping' take",
		Long: `Store a card under a name that 'send' and 'ping' take, and that 'recv' shows when its
owner writes as that card. A contact need not be a friend, and is not told.`,
		Example:           "  hedgerow contact add bob hcard1...",
		Args:              cli.NeedArgs(2, -1, "give a name, and the card that their 'hedgerow card new' printed"),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			contact, err := contactFromArgs(args)
			if err != nil {
				return err
			}
			if err := node.withMail(cmd, func(client *control.Client) error { return client.AddContact(cmd.Context(), contact) }); err != nil {
				return err
			}
			if asJSON {
				return cli.PrintJSON(cmd, contact)
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Added %s.\n", cli.Printable(contact.Name))
			return err
		},
	}
	cli.AddJSONFlag(cmd, &asJSON)
	return cmd
}

// contactFromArgs takes a card that was wrapped and pasted without quotes, or given before the name.
func contactFromArgs(args []string) (daemon.Contact, error) {
	name, words := args[0], args[1:]
	if last := len(args) - 1; linecode.Card.Claims(name) && !linecode.Card.Claims(words[0]) {
		name, words = args[last], args[:last]
	}
	text := strings.Join(words, " ")
	if linecode.Address.Claims(text) {
		return daemon.Contact{}, fmt.Errorf("that is an address, which goes stale; ask for the card that '%s' prints", linecode.Card.Command)
	}
	card, err := daemon.ParseCard(text)
	return daemon.Contact{Name: name, Card: card}, err
}

func (f *nodeFlags) contacts(cmd *cobra.Command) ([]daemon.Contact, error) {
	return askMail(cmd, f, func(client *control.Client) ([]daemon.Contact, error) { return client.Contacts(cmd.Context()) })
}

func (f *nodeFlags) completeContacts() cobra.CompletionFunc {
	return firstArgument(completeFrom(f.contacts, func(contact daemon.Contact) string { return contact.Name }))
}

func newContactListCommand(node *nodeFlags) *cobra.Command {
	return newListCommand("contacts", "List the contacts", "No contacts yet; see 'hedgerow contact add --help'.",
		node.contacts, func(table io.Writer, contact daemon.Contact) {
			fmt.Fprintf(table, "%s\t%s\n", cli.Printable(contact.Name), contact.Card)
		})
}

func newContactRemoveCommand(node *nodeFlags) *cobra.Command {
	return newRemovalCommand(node, &cobra.Command{
		Use:               "remove NAME",
		Short:             "Forget a contact; to stop them writing, revoke the card that they hold",
		Example:           "  hedgerow contact remove bob",
		Args:              cli.NeedArgs(1, 1, "give one contact's name"),
		ValidArgsFunction: node.completeContacts(),
	}, "removed", (*control.Client).RemoveContact)
}
