//go:build linux

package main

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

// The kernel's figures for this process, so that no contender counts for itself.

// residentKiB collects first. The second cycle empties the sync.Pools.
func residentKiB() (float64, error) {
	runtime.GC()
	debug.FreeOSMemory()
	statm, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		return 0, err
	}
	var size, resident int
	_, err = fmt.Sscan(string(statm), &size, &resident)
	return float64(resident*os.Getpagesize()) / 1024, err
}

func cpuTime() time.Duration {
	var usage unix.Rusage
	_ = unix.Getrusage(unix.RUSAGE_SELF, &usage) // fails only on a bad argument
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// bytesReceived sums the TCP payload of all open connections.
func bytesReceived() float64 {
	descriptors, _ := os.ReadDir("/proc/self/fd") // residentKiB reports a missing /proc
	var total uint64
	for _, entry := range descriptors {
		fd, _ := strconv.Atoi(entry.Name())
		if info, err := unix.GetsockoptTCPInfo(fd, unix.IPPROTO_TCP, unix.TCP_INFO); err == nil {
			total += info.Bytes_received
		}
	}
	return float64(total)
}
