package process

import (
	"bytes"
	"context"
	"io"
	"os"
	"time"
)

const followInterval = 100 * time.Millisecond

// CopyLog copies the last lines of a log, or all of it if lines is zero. With
// follow it goes on copying what is added, until the context ends.
func CopyLog(ctx context.Context, out io.Writer, path string, lines int, follow bool) error {
	log, err := os.Open(path)
	if err != nil {
		return err
	}
	defer log.Close()
	text, err := io.ReadAll(log)
	if err != nil {
		return err
	}
	if all := bytes.SplitAfter(bytes.TrimSuffix(text, []byte("\n")), []byte("\n")); lines > 0 && lines < len(all) {
		text = text[len(bytes.Join(all[:len(all)-lines], nil)):]
	}
	if _, err := out.Write(text); err != nil {
		return err
	}
	for follow {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(followInterval):
		}
		if _, err := io.Copy(out, log); err != nil {
			return err
		}
	}
	return nil
}
