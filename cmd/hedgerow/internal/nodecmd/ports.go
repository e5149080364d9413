package nodecmd

import (
	"errors"
	"math/rand/v2"
	"net"
	"strconv"
	"strings"

	"github.com/hedgerow-net/hedgerow/daemon/folder"
)

// fixPorts replaces each port 0, since friends and Prometheus need one that
// lasts. The first of TCP and of UDP get one number, which is easier to forward.
func fixPorts(settings *folder.Settings) error {
	shared, err := freePort()
	unused := map[string]bool{"/tcp/": true, "/udp/": true}
	for i, address := range settings.Node.Listen {
		for protocol := range unused {
			host, rest, open := strings.Cut(address+"/", protocol+"0/")
			if !open {
				continue
			}
			port := shared
			if !unused[protocol] {
				port, err = freePort()
			}
			if err != nil {
				return err
			}
			settings.Node.Listen[i], unused[protocol] = strings.TrimSuffix(host+protocol+port+"/"+rest, "/"), false
		}
	}
	if host, open := strings.CutSuffix(settings.MetricsListen, ":0"); open {
		port, err := freePort()
		settings.MetricsListen = host + ":" + port
		return err
	}
	return nil
}

// freePort picks below the ports that kernels hand to outgoing connections.
func freePort() (string, error) {
	const first, count = 10000, 22000
	for range 100 {
		port := strconv.Itoa(first + rand.N(count))
		stream, err := net.Listen("tcp", "127.0.0.1:"+port)
		if err != nil {
			continue
		}
		stream.Close()
		if datagrams, err := net.ListenPacket("udp", "127.0.0.1:"+port); err == nil {
			return port, datagrams.Close()
		}
	}
	return "", errors.New("found no free port; give one in place of 0")
}
