package cli

import (
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/spf13/cobra"
)

// How often a stage is redrawn on a terminal, and given a new line in a log.
const (
	redrawInterval = 100 * time.Millisecond
	logInterval    = 5 * time.Second
)

// Progress shows stages on standard error, one line each.
type Progress struct {
	out      io.Writer
	terminal bool

	mu          sync.Mutex
	stage       string
	done, total int
	began       time.Time
	shown       time.Time
}

// NewProgress starts a display. Pass its Report method on as a testnet.Progress,
// and call Finish before printing anything else.
func NewProgress(cmd *cobra.Command) *Progress {
	return &Progress{out: cmd.ErrOrStderr(), terminal: IsTerminal(cmd.ErrOrStderr())}
}

// Report takes how far a stage has got.
func (p *Progress) Report(stage string, done, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if stage != p.stage {
		p.endStage()
		p.stage, p.began, p.shown = stage, now, now
	}
	p.done, p.total = done, total
	switch since := now.Sub(p.shown); {
	case p.terminal && (since == 0 || since >= redrawInterval):
		fmt.Fprintf(p.out, "\r%s%s\x1b[K", p.line(), p.timeLeft())
		p.shown = now
	case !p.terminal && since >= logInterval:
		fmt.Fprintf(p.out, "%s%s\n", p.line(), p.timeLeft())
		p.shown = now
	}
}

// Note prints a line of its own between stages.
func (p *Progress) Note(format string, args ...any) {
	p.Finish()
	fmt.Fprintf(p.out, format+"\n", args...)
}

// Finish ends the line of the stage under way.
func (p *Progress) Finish() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.endStage()
}

func (p *Progress) endStage() {
	switch {
	case p.stage == "":
	case p.terminal:
		fmt.Fprintf(p.out, "\r%s\x1b[K\n", p.line())
	default:
		fmt.Fprintln(p.out, p.line())
	}
	p.stage = ""
}

func (p *Progress) line() string {
	count := ""
	if p.total > 0 {
		count = fmt.Sprintf("%d/%d", p.done, p.total)
	}
	return fmt.Sprintf("  %-24s %13s %6.1f s", p.stage, count, time.Since(p.began).Seconds())
}

func (p *Progress) timeLeft() string {
	spent := time.Since(p.began)
	// An estimate from the first moments of a stage would be noise.
	if spent < 2*time.Second || p.done == 0 || p.done >= p.total {
		return ""
	}
	left := time.Duration(float64(spent) * float64(p.total-p.done) / float64(p.done))
	return fmt.Sprintf(", about %s left", left.Round(time.Second))
}
