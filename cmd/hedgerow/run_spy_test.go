package main

import (
	"context"
	"encoding/pem"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/spy"
)

func TestRunReportsAsASpy(t *testing.T) {
	t.Chdir(t.TempDir())
	analyzer, err := spy.OpenAnalyzer(spy.AnalyzerConfig{Token: "secret"})
	if err != nil {
		t.Fatal(err)
	}
	defer analyzer.Close()
	server := httptest.NewTLSServer(analyzer)
	defer server.Close()
	for name, content := range map[string][]byte{
		"token":  []byte("secret\r\n"),
		"ca.pem": pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}),
	} {
		if err := os.WriteFile(name, content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := runExperiment(t.Context(), "init", "--dir", "eve", "--listen", ""); err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	run := func(flags string) error {
		_, err := runExperiment(ctx, strings.Fields("run --dir eve "+flags)...)
		return err
	}
	ended := make(chan error, 1)
	go func() {
		ended <- run("--spy-analyzer " + server.URL + " --spy-token-file token --spy-ca ca.pem --spy-name eve --probe")
	}()
	testenv.Wait(t, "the spy has reported its place", func() bool {
		k, err := analyzer.Knowledge(ctx)
		return len(ended) > 0 || err == nil && len(k.Nodes) == 1 && k.Nodes[0].Name == "eve"
	})
	stop()
	if err := <-ended; err != nil {
		t.Fatal(err)
	}

	for flags, want := range map[string]string{
		"--probe":                       "add --spy-analyzer",
		"--spy-analyzer localhost:7480": "write it like",
		"--spy-analyzer " + server.URL + " --spy-token-file none": "cannot read the token",
		"--spy-analyzer " + server.URL + " --spy-ca token":        "no PEM certificate",
	} {
		if err := run(flags); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", flags, err, want)
		}
	}
}
