// Package redact keeps network addresses out of errors that may be logged.
package redact

import (
	"crypto/x509"
	"errors"
	"net"
)

// Addresses strips the IP addresses and host names that dialing puts in its errors.
func Addresses(err error) error {
	if lookup, ok := errors.AsType[*net.DNSError](err); ok {
		return errors.New("cannot resolve the name: " + lookup.Err)
	}
	if _, ok := errors.AsType[x509.HostnameError](err); ok {
		return errors.New("its certificate is not for the name or address that was dialed")
	}
	if operation, ok := errors.AsType[*net.OpError](err); ok {
		return Addresses(operation.Err)
	}
	return err
}
