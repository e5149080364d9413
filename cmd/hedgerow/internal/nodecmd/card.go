package nodecmd

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/control"
)

func newCardCommand() *cobra.Command {
	cmd := cli.NewGroup("card", "Make, list and revoke the lines by which others write to this node")
	node := addNodeFlags(cmd)
	cmd.AddCommand(newCardNewCommand(node), newCardListCommand(node), newCardRevokeCommand(node))
	return cmd
}

func newCardNewCommand(node *nodeFlags) *cobra.Command {
	var asJSON, asQR bool
	cmd := &cobra.Command{
		Use:   "new NAME",
		Short: "Print a new card, which leads to this node for good",
		Long: `Print a new card: one line that leads to this node wherever it is in the tree. Make one
for each person or purpose. They cannot be linked, and each can be revoked alone.
NAME is for you; the card's holders never see it.`,
		Example: `  hedgerow card new for-bob
  hedgerow card new poster --qr`,
		Args:              cli.NeedArgs(1, 1, "give one name for the card, such as whom it is for"),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			card, err := askMail(cmd, node, func(client *control.Client) (daemon.Card, error) { return client.NewCard(cmd.Context(), args[0]) })
			if err != nil {
				return err
			}
			if asQR {
				if err := drawQR(cmd.ErrOrStderr(), card.String()); err != nil {
					return err
				}
			}
			if asJSON {
				return cli.PrintJSON(cmd, daemon.OwnCard{Name: args[0], Card: card})
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), card)
			return err
		},
	}
	cmd.Flags().BoolVar(&asQR, "qr", false, "also draw the card as a QR code, on standard error")
	cli.AddJSONFlag(cmd, &asJSON)
	return cmd
}

func (f *nodeFlags) cards(cmd *cobra.Command) ([]daemon.OwnCard, error) {
	return askMail(cmd, f, func(client *control.Client) ([]daemon.OwnCard, error) { return client.Cards(cmd.Context()) })
}

func (f *nodeFlags) completeCards() cobra.CompletionFunc {
	return completeFrom(f.cards, func(card daemon.OwnCard) string { return card.Name })
}

func newCardListCommand(node *nodeFlags) *cobra.Command {
	return newListCommand("cards", "List this node's cards, and whether they can be looked up now", "No cards yet; see 'hedgerow card new --help'.",
		node.cards, func(table io.Writer, card daemon.OwnCard) {
			state := "not published"
			if card.Published {
				state = "published"
			}
			fmt.Fprintf(table, "%s\t%s\t%s\n", cli.Printable(card.Name), card.Card, state)
		})
}

func newCardRevokeCommand(node *nodeFlags) *cobra.Command {
	return newRemovalCommand(node, &cobra.Command{
		Use:               "revoke NAME",
		Short:             "End a card at once and for good, with every address that came from it",
		Example:           "  hedgerow card revoke for-bob",
		Args:              cli.NeedArgs(1, 1, "give one card's name"),
		ValidArgsFunction: firstArgument(node.completeCards()),
	}, "revoked", (*control.Client).RevokeCard)
}
