// Package release lists calcine's releases, and holds the tree to what each of them
// promised. docs/releases.md says what is promised, and how to record the next release.
package release

// Release is one published version.
type Release struct {
	// Name is that of its folder in cmd/calcine/testdata.
	Name string
	// Commit is the whole hash of what was released.
	Commit string
}

// All lists the releases, oldest first. Every check of compatibility reads this list.
var All = []Release{
	{Name: "release1", Commit: "c6b2175ee79652b6e49fd39d96d2313e5168651e"},
}
