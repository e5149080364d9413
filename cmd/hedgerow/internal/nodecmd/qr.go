package nodecmd

import (
	"fmt"
	"io"
	"strings"

	qrcode "github.com/skip2/go-qrcode"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
)

// drawQR draws two rows of modules to a line. On a terminal it sets the colors,
// since scanners want dark on light whatever the theme.
func drawQR(out io.Writer, text string) error {
	code, err := qrcode.New(text, qrcode.Low)
	if err != nil {
		return err
	}
	format := "%s\n"
	if cli.IsTerminal(out) {
		format = "\x1b[97;40m%s\x1b[0m\n"
	}
	for line := range strings.Lines(code.ToSmallString(false)) {
		fmt.Fprintf(out, format, strings.TrimSuffix(line, "\n"))
	}
	return nil
}
