// Package version names this build of Hedgerow.
package version

// Release is the version that the binary and its metrics report.
const Release = "0.1.0"
