package main

import (
	"bufio"
	"bytes"
	"context"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/spy"
)

func runAnalyzerCommand(ctx context.Context, output io.Writer, args ...string) error {
	root := newRootCommand()
	root.SetArgs(append([]string{"analyzer"}, args...))
	root.SetOut(output)
	root.SetErr(output)
	return root.ExecuteContext(ctx)
}

// startAnalyzerCommand serves until the test ends, and returns its URL.
func startAnalyzerCommand(t *testing.T, args ...string) string {
	log, output := io.Pipe()
	ended := make(chan error)
	go func() {
		err := runAnalyzerCommand(t.Context(), output, append(args, "--listen", "127.0.0.1:0")...)
		_ = output.Close()
		ended <- err
	}()
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	line, _ := bufio.NewReader(log).ReadString('\n')
	_ = log.Close()
	return regexp.MustCompile(`https?://\S+`).FindString(line)
}

func TestAnalyzerServesTLSWithANewToken(t *testing.T) {
	t.Chdir(t.TempDir())
	lender := httptest.NewTLSServer(nil) // of a certificate, and a client that trusts it
	defer lender.Close()
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	both := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	if err := os.WriteFile("tls.pem", both, 0o600); err != nil {
		t.Fatal(err)
	}
	db, _ := filepath.Abs("run.db")
	url := startAnalyzerCommand(t, "--db", db, "--token-file", "token", "--tls-cert", "tls.pem", "--tls-key", "tls.pem")

	token, err := cli.ReadTokenFile("token")
	if err != nil {
		t.Fatal(err)
	}
	for given, admitted := range map[string]bool{token: true, "": false} {
		client, err := spy.NewClient(url, given)
		if err != nil {
			t.Fatal(err)
		}
		client.HTTP = lender.Client()
		if _, err := client.Knowledge(t.Context()); (err == nil) != admitted || !strings.HasPrefix(url, "https:") {
			t.Errorf("%s with token %q: %v", url, given, err)
		}
	}
	var exported bytes.Buffer
	if err := runAnalyzerCommand(t.Context(), &exported, "export", "dot", "--db", db); err != nil || !strings.HasPrefix(exported.String(), "graph") {
		t.Errorf("exported %q, %v", &exported, err)
	}
}

func TestAnalyzerExplainsBadInput(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("words", []byte(strings.Repeat("two words\n", 20)), 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithTimeout(t.Context(), time.Minute) // ends a command that is wrongly accepted
	defer stop()
	for args, want := range map[string]string{
		"--listen :0":                        "--token-file",
		"--listen 7480":                      "like 127.0.0.1:7480",
		"--db words":                         "not an analyzer's database",
		"--db missing/run.db":                "missing/run.db",
		"--token-file words":                 "holds no token",
		"--read-token-file r":                "add --token-file",
		"--token-file t --read-token-file t": "a file of its own",
		"--tls-cert words":                   "tls-key",
		"--tls-cert words --tls-key words":   "check --tls-cert",
		"--lease 1ms":                        "2s or more",
		"--auxiliary missing":                "missing",
		"export pdf":                         "graphml",
		"export dot --db none":               "none",
		"export dot --at noon":               "not a time",
	} {
		words := strings.Fields(args)
		if words[0] != "export" {
			words = append([]string{"--listen", "127.0.0.1:0"}, words...)
		}
		if err := runAnalyzerCommand(ctx, io.Discard, words...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}
