// Package httpapi is what the node's and the analyzer's HTTP APIs share: who
// may call, and how answers and failures travel.
package httpapi

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

// SetToken makes a request bear the token, unless that is empty.
func SetToken(r *http.Request, token string) {
	if token != "" {
		r.Header.Set("Authorization", "Bearer "+token)
	}
}

// HasToken reports whether a request bears the token. None bears an empty one.
func HasToken(r *http.Request, token string) bool {
	given, _ := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	a, b := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(token))
	return token != "" && subtle.ConstantTimeCompare(a[:], b[:]) == 1
}

// IsLocal checks the name as well as the caller, because any web page can point
// its own name at loopback.
func IsLocal(r *http.Request) bool { return IsLoopback(r.RemoteAddr) && IsLoopback(r.Host) }

// IsLoopback reports whether HOST or HOST:PORT can mean only this machine.
func IsLoopback(hostPort string) bool {
	host := (&url.URL{Host: hostPort}).Hostname()
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}
