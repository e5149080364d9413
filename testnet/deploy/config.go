// Package deploy runs a testnet as one daemon for each node: as processes on
// this machine, as Docker containers, or as the services of a swarm.
//
// A testnet outlives the command that starts it. All that is known of it lies
// in its folder within a [Home], where any later command can [Home.Open] it.
package deploy

import (
	"fmt"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/monitoring"
)

// Runner is what runs a testnet's daemons.
type Runner string

const (
	// Local runs processes on loopback, and needs no Docker.
	Local Runner = "local"
	// Docker runs containers on an internal network.
	Docker Runner = "docker"
	// Swarm runs a stack on an overlay network, which may span machines.
	Swarm Runner = "swarm"
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (r *Runner) UnmarshalText(text []byte) error {
	switch runner := Runner(text); runner {
	case Local, Docker, Swarm:
		*r = runner
		return nil
	}
	return fmt.Errorf("unknown runner %q; use local, docker or swarm", text)
}

// The versions of Prometheus and Grafana that the dashboards are written for.
const (
	PrometheusImage = monitoring.PrometheusImage
	GrafanaImage    = monitoring.GrafanaImage
)

// Config says how to run a plan. Ports are on loopback, and zero takes a free one.
type Config struct {
	Name   string
	Runner Runner
	// Transport is TCP by default, and cannot be Memory.
	Transport testnet.Transport
	// Program is the hedgerow binary that nodes run, by default the running one.
	Program string
	// Image is a container image to run instead of one made from Program.
	Image    string
	PagePort int
	// Out is where scores are written, by default in the testnet's folder.
	Out string
	// Prometheus and Grafana run if they are set. Grafana needs Prometheus.
	Prometheus, Grafana *Monitor
	// Auxiliary, if set, lets the analyzer and every score name pseudonyms.
	Auxiliary *testnet.Auxiliary
}

// A Monitor is Prometheus or Grafana. The local runner uses the installed
// program instead of the image, and goes without Grafana if there is none.
type Monitor struct {
	Image string
	Port  int
}
