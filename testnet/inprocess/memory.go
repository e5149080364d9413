package inprocess

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"runtime/debug"
	"runtime/metrics"
	"strings"
)

// assumedMemory stands in where the system does not tell.
const assumedMemory = 16 << 30

// memoryBudget is GOMEMLIMIT, or else half of what is available: without a limit
// the collector lets the heap double, and traffic adds to it.
func memoryBudget() int64 {
	if limit := debug.SetMemoryLimit(-1); limit != math.MaxInt64 {
		return limit
	}
	return availableMemory(os.DirFS("/")) / 2
}

// availableMemory is how far this process can grow without swapping or being killed.
func availableMemory(root fs.FS) int64 {
	read := func(name string) string {
		text, _ := fs.ReadFile(root, name) // an unreadable limit is no limit
		return string(text)
	}
	available := int64(assumedMemory)
	_, rest, _ := strings.Cut(read("proc/meminfo"), "MemAvailable:")
	if kibibytes, known := number(rest); known {
		available = kibibytes<<10 + heldMemory()
	}
	lower := func(name string) {
		if limit, known := number(read(name)); known {
			available = min(available, limit)
		}
	}
	lower("sys/fs/cgroup/memory/memory.limit_in_bytes")
	_, group, _ := strings.Cut(read("proc/self/cgroup"), "0::")
	for dir := path.Join("/", strings.TrimSpace(group)); ; dir = path.Dir(dir) {
		if lower(path.Join("sys/fs/cgroup", dir, "memory.max")); dir == "/" {
			return available
		}
	}
}

func number(text string) (value int64, known bool) {
	_, err := fmt.Sscan(text, &value)
	return value, err == nil
}

// heldMemory is what an earlier testnet left in this process for the next to use.
func heldMemory() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}
