package carrier

import (
	"context"
	"log/slog"
	"os"

	"github.com/libp2p/go-libp2p/gologshim"
)

// LogLibp2pTo sends the whole process's libp2p warnings and errors to the logger.
func LogLibp2pTo(logger *slog.Logger) {
	gologshim.SetDefaultHandler(libp2pLog{logger})
	// quic-go would print this advice past any logger.
	_ = os.Setenv("QUIC_GO_DISABLE_RECEIVE_BUFFER_WARNING", "true")
}

// libp2pLog keeps only the message, which is a constant, and the name of the
// subsystem. The attributes hold peer IDs and addresses.
type libp2pLog struct{ logger *slog.Logger }

func (l libp2pLog) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && l.logger.Enabled(ctx, level)
}

func (l libp2pLog) Handle(ctx context.Context, record slog.Record) error {
	l.logger.Log(ctx, record.Level, "libp2p: "+record.Message)
	return nil
}

func (l libp2pLog) WithAttrs(attributes []slog.Attr) slog.Handler {
	for _, attribute := range attributes {
		if attribute.Key == "logger" {
			return libp2pLog{l.logger.With("subsystem", attribute.Value)}
		}
	}
	return l
}

func (l libp2pLog) WithGroup(string) slog.Handler { return l }
