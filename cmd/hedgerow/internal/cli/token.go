package cli

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/hedgerow-net/hedgerow/internal/atomicfile"
)

// ReadTokenFile returns the token in a file, or none if no file is named.
func ReadTokenFile(path string) (string, error) {
	if path == "" {
		return "", nil
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("cannot read the token: %w", err)
	}
	token := strings.TrimSpace(strings.TrimPrefix(string(content), "\ufeff"))
	if token == "" || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "", fmt.Errorf("%s holds no token; it should hold one word of ASCII letters, digits or punctuation", path)
	}
	return token, nil
}

// ReadOrCreateTokenFile writes a new token if the file is missing.
func ReadOrCreateTokenFile(path string) (string, error) {
	token, err := ReadTokenFile(path)
	if !errors.Is(err, os.ErrNotExist) {
		return token, err
	}
	token = rand.Text()
	return token, atomicfile.Create(path, []byte(token+"\n"), 0o600)
}
