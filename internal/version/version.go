// Package version tells which calcine this is.
package version

import "runtime/debug"

// stamp is set by the linker in a release build.
var stamp string

// String returns the release, or else what the Go toolchain recorded.
func String() string {
	if info, ok := debug.ReadBuildInfo(); stamp == "" && ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	} else if stamp == "" {
		return "development"
	}
	return stamp
}
