package folder

import (
	"errors"
	"fmt"
	"math"
	"net"
	"strconv"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/paste"
	"github.com/hedgerow-net/hedgerow/overlay"
	"github.com/hedgerow-net/hedgerow/routing"
)

const (
	minTokenLength = 16
	// Below this, a relay's pauses would look like a dead link.
	minRelayMbit = 0.1
	maxRelayMbit = 1_000_000
	maxBoxMiB    = 1 << 16
)

// rawConfig is config.toml as TOML types.
type rawConfig struct {
	Version        int      `toml:"version"`
	Listen         []string `toml:"listen"`
	Announce       []string `toml:"announce"`
	Proxy          string   `toml:"proxy"`
	RelayMbit      float64  `toml:"relay_mbit"`
	MapPorts       bool     `toml:"map_ports"`
	Scheme         string   `toml:"scheme"`
	Addresses      string   `toml:"addresses"`
	Trees          int      `toml:"trees"`
	RootPriority   int      `toml:"root_priority"`
	TrustedRoots   []string `toml:"trusted_roots"`
	Decoys         int      `toml:"decoys"`
	Behavior       string   `toml:"behavior"`
	LinkTimeout    string   `toml:"link_timeout"`
	WatchAllLinks  bool     `toml:"watch_all_links"`
	InboxMiB       int      `toml:"inbox_mib"`
	OutboxMiB      int      `toml:"outbox_mib"`
	OutboxPatience string   `toml:"outbox_patience"`
	Control        struct {
		Listen string `toml:"listen"`
		Token  string `toml:"token"`
	} `toml:"control"`
	Metrics struct {
		Listen string `toml:"listen"`
	} `toml:"metrics"`
	Friends []daemon.Friend `toml:"friend"`
}

func defaultConfig() rawConfig {
	return rawConfig{
		Version: configVersion, Scheme: "random", Addresses: "obfuscated", Trees: 1, Behavior: "honest",
		LinkTimeout: overlay.DefaultLinkTimeout.String(), InboxMiB: daemon.DefaultInboxLimit >> 20, RelayMbit: overlay.DefaultRelayRate / 1e6,
		OutboxMiB: daemon.DefaultOutboxLimit >> 20, OutboxPatience: daemon.DefaultOutboxPatience.String(),
	}
}

// interpret checks each value, and fills in the settings.
func (d *document) interpret(raw *rawConfig) error {
	d.settings = Settings{
		Node: daemon.Config{
			Listen: raw.Listen, Friends: raw.Friends, Trees: raw.Trees, RootPriority: uint8(raw.RootPriority),
			Decoys: raw.Decoys, Leaf: raw.Behavior == "leaf", InboxLimit: raw.InboxMiB << 20, OutboxLimit: raw.OutboxMiB << 20,
			Proxy: raw.Proxy, MapPorts: raw.MapPorts, WatchAllLinks: raw.WatchAllLinks,
		},
		Announce: raw.Announce, ControlListen: raw.Control.Listen, ControlToken: raw.Control.Token, MetricsListen: raw.Metrics.Listen,
	}
	node := &d.settings.Node
	for _, check := range []struct {
		key string
		err error
	}{
		{"version", checkRange(raw.Version, 1, configVersion)},
		{"listen", checkEach(raw.Listen, overlay.CheckListen)},
		{"announce", checkAddresses(raw.Announce)},
		{"proxy", checkProxy(raw.Proxy)},
		{"relay_mbit", parseRelayRate(raw.RelayMbit, &node.RelayRate)},
		{"scheme", node.Scheme.UnmarshalText([]byte(raw.Scheme))},
		{"addresses", node.Addresses.UnmarshalText([]byte(raw.Addresses))},
		{"addresses", checkPlain(raw)},
		{"trees", checkRange(raw.Trees, 1, routing.MaxTrees)},
		{"root_priority", checkRange(raw.RootPriority, 0, math.MaxUint8)},
		{"trusted_roots", parseTrustedRoots(raw.TrustedRoots, &node.TrustedRoots)},
		{"decoys", checkRange(raw.Decoys, 0, daemon.MaxDecoys)},
		{"behavior", checkBehavior(raw.Behavior)},
		{"link_timeout", parseTimeout(raw.LinkTimeout, &node.LinkTimeout)},
		{"inbox_mib", checkRange(raw.InboxMiB, 1, maxBoxMiB)},
		{"outbox_mib", checkRange(raw.OutboxMiB, 1, maxBoxMiB)},
		{"outbox_patience", parsePatience(raw.OutboxPatience, &node.OutboxPatience)},
		{"control.listen", checkHostPort(raw.Control.Listen)},
		{"control.token", checkToken(raw.Control.Listen, raw.Control.Token)},
		{"metrics.listen", checkHostPort(raw.Metrics.Listen)},
	} {
		if check.err != nil {
			return d.fault(check.key, fmt.Errorf("%s: %w", check.key, check.err))
		}
	}
	return nil
}

// checkFriends finds the line of what the node of that peer ID would refuse.
func (d *document) checkFriends(self string) error {
	friends := d.settings.Node.Friends
	for i, f := range friends {
		if err := checkAddresses(f.Addresses); err != nil {
			return d.fault(friendKey(i)+".addresses", err)
		}
		friends[i].ID = canonicalID(f.ID)
	}
	if fault, ok := errors.AsType[*overlay.FriendError](daemon.CheckFriends(self, friends)); ok {
		return d.fault(friendKey(fault.Index)+"."+fault.Field, fault.Err)
	}
	return nil
}

// canonicalID gives the one spelling of a peer ID, which has two.
func canonicalID(text string) string {
	if id, err := peer.Decode(text); err == nil {
		return id.String()
	}
	return text
}

func checkRange(value, least, most int) error {
	if value < least || value > most {
		return fmt.Errorf("%d is not between %d and %d", value, least, most)
	}
	return nil
}

func checkPlain(raw *rawConfig) error {
	if raw.Scheme == "blinded" && raw.Addresses == "plain" {
		return daemon.ErrPlainAddress
	}
	return nil
}

func checkAddresses(texts []string) error {
	return checkEach(texts, func(address multiaddr.Multiaddr) error {
		_, err := overlay.TransportOf(address)
		return err
	})
}

func checkEach(texts []string, check func(multiaddr.Multiaddr) error) error {
	for _, text := range texts {
		address, err := multiaddr.NewMultiaddr(text)
		if err != nil {
			return fmt.Errorf("%q is not a multiaddr such as /ip4/192.0.2.1/tcp/7400, /ip6/::1/udp/7400/quic-v1 or /dns/example.org/tcp/7400", text)
		}
		if err := check(address); err != nil {
			return fmt.Errorf("%q: %w", text, err)
		}
	}
	return nil
}

func checkProxy(text string) error {
	if text == "" {
		return nil
	}
	return overlay.CheckProxy(text)
}

// parseRelayRate leaves the default at zero, as a Config has it.
func parseRelayRate(mbit float64, rate *int64) error {
	switch {
	case mbit == 0:
		*rate = -1
	case !(mbit >= minRelayMbit && mbit <= maxRelayMbit):
		return fmt.Errorf("%g is not between %g and %d; 0 turns relaying off", mbit, minRelayMbit, maxRelayMbit)
	case mbit*1e6 != overlay.DefaultRelayRate:
		*rate = int64(mbit * 1e6)
	}
	return nil
}

func parseTrustedRoots(words []string, roots *[]embed.TrustedRoot) error {
	for i, word := range words {
		var root embed.TrustedRoot
		if err := root.UnmarshalText([]byte(paste.Word(word))); err != nil {
			return fmt.Errorf("entry %d: %w", i+1, err)
		}
		*roots = append(*roots, root)
	}
	return nil
}

func checkBehavior(text string) error {
	if text != "honest" && text != "leaf" {
		return fmt.Errorf("unknown behavior %q; use honest or leaf", text)
	}
	return nil
}

func parseTimeout(text string, timeout *time.Duration) (err error) {
	if *timeout, err = time.ParseDuration(text); err != nil {
		return fmt.Errorf(`%q is not a duration such as "4.5s"`, text)
	}
	return overlay.CheckLinkTimeout(*timeout)
}

func parsePatience(text string, patience *time.Duration) (err error) {
	if *patience, err = time.ParseDuration(text); err != nil || *patience <= 0 {
		return fmt.Errorf(`%q is not a time in hours, minutes or seconds, such as "168h"`, text)
	}
	return nil
}

func checkHostPort(text string) error {
	_, port, err := net.SplitHostPort(text)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil && text != "" {
		return fmt.Errorf("%q is not HOST:PORT, such as 127.0.0.1:7401", text)
	}
	return nil
}

func checkToken(listen, token string) error {
	if listen != "" && len(token) < minTokenLength {
		return fmt.Errorf("the control API on TCP needs a token of %d characters or more", minTokenLength)
	}
	return nil
}
