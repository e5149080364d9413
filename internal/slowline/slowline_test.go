package slowline

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"testing"
	"testing/synctest"
	"time"
)

var dsl = Line{Delay: 50 * time.Millisecond, Rate: 8e6}

func onLine(t *testing.T, line Line, test func(t *testing.T, near, far net.Conn)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		a, b := net.Pipe()
		near, far := line.Wrap(a), line.Wrap(b)
		defer time.Sleep(time.Hour)
		defer near.Close()
		defer far.Close()
		test(t, near, far)
	})
}

func TestBytesArriveWholeAfterTheirTimeOnTheLine(t *testing.T) {
	sent := make([]byte, 1e6)
	_, _ = rand.NewChaCha8([32]byte{}).Read(sent)
	for line, want := range map[Line]time.Duration{
		{}:                              0,
		{Delay: time.Second}:            time.Second,
		{Rate: 64e3}:                    125 * time.Second,
		dsl:                             1050 * time.Millisecond,
		{Delay: time.Second, Rate: 1e9}: 1008 * time.Millisecond,
	} {
		onLine(t, line, func(t *testing.T, near, far net.Conn) {
			began := time.Now()
			go func() {
				_, _ = near.Write(sent)
				near.Close()
			}()
			got, err := io.ReadAll(far)
			if took := time.Since(began); err != nil || !bytes.Equal(got, sent) || took != want {
				t.Errorf("%+v: %d bytes in %s (%v), want all in %s", line, len(got), took, err, want)
			}
		})
	}
}

func TestALargeWriteArrivesGradually(t *testing.T) {
	onLine(t, dsl, func(t *testing.T, near, far net.Conn) {
		began := time.Now()
		_, _ = near.Write(make([]byte, 10*packetSize))
		for i := range time.Duration(10) {
			n, _ := far.Read(make([]byte, 1<<16))
			if want := dsl.Delay + (i+1)*packetSize*time.Microsecond; n != packetSize || time.Since(began) != want {
				t.Fatalf("%d bytes after %s, want a packet after %s", n, time.Since(began), want)
			}
		}
	})
}

func TestASenderGetsOnlyALittleAhead(t *testing.T) {
	onLine(t, dsl, func(t *testing.T, near, _ net.Conn) {
		// First the backlog holds it up, and then the far end, which does not read.
		total := 0
		for _, step := range []struct {
			wait time.Duration
			most int
		}{{time.Nanosecond, minBacklog}, {time.Minute, minBacklog + 50_000}} {
			began := time.Now()
			_ = near.SetWriteDeadline(began.Add(step.wait))
			n, err := near.Write(make([]byte, 1e6))
			total += n
			if !errors.Is(err, os.ErrDeadlineExceeded) || time.Since(began) != step.wait || total > step.most || total < step.most-packetSize {
				t.Errorf("wrote %d bytes in %s (%v), want about %d", total, time.Since(began), err, step.most)
			}
		}
	})
}

func TestDeadlinesAndCloseEndWaitingCalls(t *testing.T) {
	for want, end := range map[error]func(net.Conn){
		os.ErrDeadlineExceeded: func(c net.Conn) { _ = c.SetDeadline(time.Now()) },
		net.ErrClosed:          func(c net.Conn) { c.Close() },
	} {
		onLine(t, dsl, func(t *testing.T, near, _ net.Conn) {
			errs := make(chan error)
			for _, call := range []func([]byte) (int, error){near.Read, near.Write, near.Write} {
				go func() {
					_, err := call(make([]byte, 1e6))
					errs <- err
				}()
			}
			time.Sleep(time.Second)
			ended := time.Now()
			end(near)
			for range 3 {
				if err := <-errs; !errors.Is(err, want) || time.Since(ended) != 0 {
					t.Errorf("got %v after %s, want %v at once", err, time.Since(ended), want)
				}
			}
		})
	}
}

func TestWritingToAClosedEndFails(t *testing.T) {
	onLine(t, dsl, func(t *testing.T, near, far net.Conn) {
		far.Close()
		if _, err := near.Write(make([]byte, 1e6)); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("got %v", err)
		}
	})
}

func TestParseRate(t *testing.T) {
	for text, want := range map[string]Rate{"0": 0, "8000000": 8e6, "8e6": 8e6, "8M": 8e6, "1.5mbit": 1.5e6, "64 kbit/s": 64e3, "1Gbps": 1e9} {
		if got, err := ParseRate(text); got != want || err != nil {
			t.Errorf("%q is %d (%v), want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "fast", "-1", "0.1", "NaN", "inf", "1e30", "8MB", "8MBps", "8Mk"} {
		if got, err := ParseRate(text); err == nil {
			t.Errorf("%q is read as %d", text, got)
		}
	}
}

func FuzzParseRate(f *testing.F) {
	f.Add("1.5Mbit/s")
	f.Fuzz(func(t *testing.T, text string) {
		if rate, err := ParseRate(text); err == nil {
			if again, err := ParseRate(rate.String()); again != rate || rate < 0 {
				t.Errorf("%q is %d, and %s is %d (%v)", text, rate, rate, again, err)
			}
		}
	})
}
