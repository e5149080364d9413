package control

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/folder"
	"github.com/hedgerow-net/hedgerow/internal/httpapi"
)

const (
	headerTimeout = 10 * time.Second
	// closePatience lets requests that were cut short say so.
	closePatience = time.Second
)

// Service serves a node's control API and its metrics.
type Service struct {
	api     *server
	ctx     context.Context
	cancel  context.CancelFunc
	servers []*http.Server
	serving sync.WaitGroup
}

// Serve listens on the folder's socket, and wherever the settings say. The
// extra collectors are served beside the node's own.
func Serve(node *daemon.Node, home *folder.Folder, settings folder.Settings, extra ...prometheus.Collector) (*Service, error) {
	s := &Service{api: &server{node: node, folder: home, began: time.Now()}}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	if err := s.listen(settings, extra); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Service) listen(settings folder.Settings, extra []prometheus.Collector) error {
	if settings.MetricsListen != "" {
		listener, err := net.Listen("tcp", settings.MetricsListen)
		if err != nil {
			return fmt.Errorf("cannot serve metrics: %w; change metrics.listen in %s", err, folder.ConfigFile)
		}
		s.api.metricsURL = "http://" + listener.Addr().String() + "/metrics"
		handler := monitoring(s.api.node, extra)
		if httpapi.IsLoopback(listener.Addr().String()) {
			handler = requireLocal(handler)
		}
		s.serve(listener, handler)
	}
	if settings.ControlListen != "" {
		listener, err := net.Listen("tcp", settings.ControlListen)
		if err != nil {
			return fmt.Errorf("cannot serve the control API: %w; change control.listen in %s", err, folder.ConfigFile)
		}
		s.serve(listener, requireToken(settings.ControlToken, s.api.routes()))
	}
	// The folder's lock is ours, so a socket that is there is a dead daemon's.
	path := folder.SocketPath(s.api.folder.Dir())
	os.Remove(path)
	listener, err := listenUnix(path)
	if err != nil {
		return fmt.Errorf("cannot make the control socket %s: %w", path, err)
	}
	s.serve(listener, s.api.routes())
	return nil
}

func (s *Service) serve(listener net.Listener, handler http.Handler) {
	server := &http.Server{
		Handler: handler, ReadHeaderTimeout: headerTimeout, IdleTimeout: 2 * time.Minute,
		BaseContext: func(net.Listener) context.Context { return s.ctx },
		// Its complaints would name the client's IP address.
		ErrorLog: slog.NewLogLogger(slog.DiscardHandler, slog.LevelError),
	}
	s.servers = append(s.servers, server)
	s.serving.Go(func() { _ = server.Serve(listener) }) // returns only once closed
}

func monitoring(node *daemon.Node, extra []prometheus.Collector) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(node.Collector(), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	registry.MustRegister(extra...)
	mux := http.NewServeMux()
	// A gzip writer would be a twentieth of a small node's memory.
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{DisableCompression: true}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if !node.Status().Ready {
			http.Error(w, "not in a tree with any friend", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ready")
	})
	return mux
}

// ReloadFriends gives the node the friends that the config lists now.
func (s *Service) ReloadFriends() error { return s.api.reloadFriends() }

// Close ends all requests and removes the socket.
func (s *Service) Close() {
	s.cancel()
	ctx, cancel := context.WithTimeout(context.Background(), closePatience)
	defer cancel()
	for _, server := range s.servers {
		if server.Shutdown(ctx) != nil {
			server.Close()
		}
	}
	s.serving.Wait()
	os.Remove(folder.SocketPath(s.api.folder.Dir()))
}
