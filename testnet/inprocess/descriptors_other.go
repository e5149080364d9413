//go:build !unix

package inprocess

import "math"

func descriptorLimit() int { return math.MaxInt32 }
