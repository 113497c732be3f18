// Package version tells which calcine this is.
package version

import "runtime/debug"

// stamp is set by the linker in a release build.
var stamp string

// String returns the release, or else what the Go toolchain recorded.
func String() string {
	recorded := ""
	if info, ok := debug.ReadBuildInfo(); ok {
		recorded = info.Main.Version
	}
	return choose(stamp, recorded)
}

func choose(stamped, recorded string) string {
	if stamped != "" {
		return stamped
	}
	if recorded != "" && recorded != "(devel)" {
		return recorded
	}
	return "development"
}
