package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
)

// CheckOutDir finds out before a long experiment whether its results can be
// written. It leaves nothing behind.
func CheckOutDir(dir string) error {
	if dir == "" {
		return nil
	}
	existing := dir
	for {
		_, err := os.Stat(existing)
		if !errors.Is(err, os.ErrNotExist) || existing == filepath.Dir(existing) {
			break
		}
		existing = filepath.Dir(existing)
	}
	trial, err := os.MkdirTemp(existing, ".hedgerow-")
	if err != nil {
		return fmt.Errorf("cannot write in %s: %w; choose another --out", Printable(dir), cmp.Or(errors.Unwrap(err), err))
	}
	return os.Remove(trial)
}

// ExplainInterrupt replaces whatever error Ctrl-C caused.
func ExplainInterrupt(cmd *cobra.Command, err error) error {
	if cmd.Context().Err() != nil {
		return errors.New("interrupted; everything was stopped and nothing written")
	}
	return err
}
