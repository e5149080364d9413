package folder

import (
	"bytes"
	"cmp"
	_ "embed"
	"fmt"
	"strings"
	"text/template"
	"time"
	"unicode"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/overlay"
)

const configVersion = 1

// Settings are what config.toml holds.
type Settings struct {
	// Of Node, these are stored: Listen, Proxy, RelayRate, MapPorts, Friends, Scheme, Trees, RootPriority, TrustedRoots,
	// Decoys, Addresses, InboxLimit and OutboxLimit (in whole MiB), OutboxPatience, LinkTimeout, WatchAllLinks and Leaf.
	Node daemon.Config
	// Announce is what 'hedgerow id' prints in place of Node.Listen.
	Announce []string
	// ControlListen is a HOST:PORT for the control API, beside its socket. It needs ControlToken.
	ControlListen string
	ControlToken  string
	// MetricsListen is the HOST:PORT of /metrics, /healthz and /readyz, or empty for none.
	MetricsListen string
}

//go:embed config.toml.tmpl
var configTemplateText string

var configTemplate = template.Must(template.New("config").Funcs(template.FuncMap{
	"text": quote, "list": quoteAll,
	"mbit":     func(rate int64) float64 { return float64(max(cmp.Or(rate, overlay.DefaultRelayRate), 0)) / 1e6 },
	"mib":      func(bytes int) int { return cmp.Or(bytes, daemon.DefaultInboxLimit) >> 20 },
	"patience": func(d time.Duration) string { return cmp.Or(d, daemon.DefaultOutboxPatience).String() },
	"timeout":  func(d time.Duration) string { return cmp.Or(d, overlay.DefaultLinkTimeout).String() },
}).Parse(configTemplateText))

func (s Settings) render() []byte {
	var out bytes.Buffer
	if err := configTemplate.Execute(&out, s); err != nil {
		panic(err) // the template is ours, and a buffer cannot fail
	}
	for _, friend := range s.Node.Friends {
		out.WriteString("\n" + renderFriend(friend))
	}
	return out.Bytes()
}

func renderFriend(f daemon.Friend) string {
	table := fmt.Sprintf("[[friend]]\nname = %s\nid = %s\naddresses = %s\n", quote(f.Name), quote(f.ID), quoteAll(f.Addresses))
	if f.Via != "" {
		table += "via = " + quote(f.Via) + "\n"
	}
	return table
}

// quote writes a TOML basic string, on one line.
func quote(text string) string {
	var out strings.Builder
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			out.WriteString(`\` + string(r))
		case unicode.IsGraphic(r):
			out.WriteRune(r)
		default:
			fmt.Fprintf(&out, `\U%08X`, r)
		}
	}
	return `"` + out.String() + `"`
}

func quoteAll(texts []string) string {
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = quote(text)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}
