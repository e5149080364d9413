package cli

import (
	"encoding"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// choice is a pointer to a type that parses itself.
type choice[T any] interface {
	*T
	encoding.TextUnmarshaler
}

// AddChoiceFlag adds a flag that takes one of a few words. The default is what value holds.
func AddChoiceFlag[T comparable, P choice[T]](cmd *cobra.Command, value *T, name, usage string) {
	cmd.Flags().Var(choiceFlag[T, P]{value}, name, usage)
}

type choiceFlag[T comparable, P choice[T]] struct{ value *T }

func (f choiceFlag[T, P]) Set(text string) error { return P(f.value).UnmarshalText([]byte(text)) }
func (f choiceFlag[T, P]) String() string        { return fmt.Sprint(*f.value) }
func (choiceFlag[T, P]) Type() string            { return "word" }

// AddChoicesFlag is AddChoiceFlag for a list, given with commas or by repeating the flag.
func AddChoicesFlag[T comparable, P choice[T]](cmd *cobra.Command, values *[]T, name, usage string) {
	cmd.Flags().Var(&choicesFlag[T, P]{values: values}, name, usage)
}

type choicesFlag[T comparable, P choice[T]] struct {
	values *[]T
	given  bool
}

func (f *choicesFlag[T, P]) Set(text string) error {
	if !f.given {
		*f.values, f.given = nil, true
	}
	for word := range strings.SplitSeq(text, ",") {
		var value T
		if err := P(&value).UnmarshalText([]byte(strings.TrimSpace(word))); err != nil {
			return err
		}
		if !slices.Contains(*f.values, value) {
			*f.values = append(*f.values, value)
		}
	}
	return nil
}

func (f *choicesFlag[T, P]) String() string {
	words := make([]string, len(*f.values))
	for i, value := range *f.values {
		words[i] = fmt.Sprint(value)
	}
	return strings.Join(words, ",")
}

func (*choicesFlag[T, P]) Type() string { return "words" }
