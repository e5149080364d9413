//go:build !integration

package spy

const historySeeds = 12
