// Package slowline makes a connection as slow as a real line, with neither
// netem nor root. It loses and reorders nothing.
package slowline

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// A Line is one direction of a link. The zero value slows nothing.
type Line struct {
	// Delay is how long a byte travels.
	Delay time.Duration
	// Rate is unlimited if it is zero.
	Rate Rate
}

// On a worse line than this, friends would take each other for dead.
const (
	maxDelay      = time.Second
	minRate  Rate = 16e3
)

// Check reports whether a link can stay up on the line.
func (l Line) Check() error {
	switch {
	case l.Delay < 0 || l.Delay > maxDelay:
		return fmt.Errorf("cannot delay links by %s; use a --link-delay from 0 to %s", l.Delay, maxDelay)
	case l.Rate != 0 && l.Rate < minRate:
		return fmt.Errorf("no link stays up at %d bits a second; use a --link-rate of %s or more, such as 8M", l.Rate, minRate)
	}
	return nil
}

// String describes a line that slows something, as in "50ms, 8Mbit/s".
func (l Line) String() string {
	var limits []string
	if l.Delay != 0 {
		limits = append(limits, l.Delay.String())
	}
	if l.Rate != 0 {
		limits = append(limits, l.Rate.String()+"bit/s")
	}
	return strings.Join(limits, ", ")
}

const (
	// packetSize is what arrives at once: a TCP segment on Ethernet.
	packetSize = 1448
	// tick is the finest step worth a timer. Fast lines deliver so much at once.
	tick = time.Millisecond
	// A sender may be ahead of the line by a modem's buffer, which on a fast line
	// must last until the sender is scheduled again.
	minBacklog  = 16 << 10
	backlogTime = 10 * time.Millisecond
	// maxWindow bounds what is under way, as Linux's largest send buffer does.
	maxWindow = 4 << 20
)

// packet is how many bytes arrive together.
func (l Line) packet() int {
	if l.Rate == 0 {
		return maxWindow / 64
	}
	return min(max(l.Rate.bytesIn(tick), packetSize), maxWindow/64)
}

// window is how many bytes may be written and not yet delivered: those that
// travel, and the backlog.
func (l Line) window() int {
	if l.Rate == 0 {
		return maxWindow
	}
	return min(l.Rate.bytesIn(l.Delay)+l.backlog(), maxWindow)
}

// backlog is how many bytes may wait for their turn on the line.
func (l Line) backlog() int { return max(l.Rate.bytesIn(backlogTime), minBacklog) }

// A Rate is in bits a second.
type Rate int64

const maxRate = 1e12

func (r Rate) bytesIn(d time.Duration) int { return int(min(float64(r)/8*d.Seconds(), maxWindow)) }

func (r Rate) timeFor(bytes int) time.Duration {
	if r == 0 {
		return 0
	}
	return time.Duration(bytes) * 8 * time.Second / time.Duration(r)
}

var prefixes = []struct {
	letter string
	factor Rate
}{{"G", 1e9}, {"M", 1e6}, {"k", 1e3}}

// ParseRate reads bits a second, as in 8000000, 8M, 1.5Mbit or 64kbit/s.
func ParseRate(text string) (Rate, error) {
	if strings.Contains(text, "B") && !strings.Contains(strings.ToLower(text), "bit") {
		return 0, errors.New("a rate is in bits a second, not bytes; write 8M for a megabyte a second")
	}
	number, factor := strings.ToLower(text), Rate(1)
	for _, unit := range []string{"bit/s", "bit", "bps"} {
		if rest, found := strings.CutSuffix(number, unit); found {
			number = rest
			break
		}
	}
	for _, prefix := range prefixes {
		if rest, found := strings.CutSuffix(number, strings.ToLower(prefix.letter)); found {
			number, factor = rest, prefix.factor
			break
		}
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if value *= float64(factor); err == nil && (value == 0 || value >= 1 && value <= maxRate) {
		return Rate(value + 0.5), nil
	}
	return 0, fmt.Errorf("%q is not a rate in bits a second, such as 8000000, 8M or 256k", text)
}

// String gives the shortest text that ParseRate reads as this rate.
func (r Rate) String() string {
	for _, prefix := range prefixes {
		if r != 0 && r%prefix.factor == 0 {
			return strconv.FormatInt(int64(r/prefix.factor), 10) + prefix.letter
		}
	}
	return strconv.FormatInt(int64(r), 10)
}
