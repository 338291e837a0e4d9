package folder

import (
	"slices"
	"strings"
)

// What file managers and file systems put into a folder unasked, in lower case.
var (
	clutterNames = []string{
		// macOS
		".ds_store", ".localized", "icon\r", ".volumeicon.icns", ".apdisk", ".appledouble", "__macosx",
		".spotlight-v100", ".fseventsd", ".trashes", ".temporaryitems", ".documentrevisions-v100",
		// Windows
		"thumbs.db", "ehthumbs.db", "ehthumbs_vista.db", "desktop.ini", "$recycle.bin", "system volume information",
		// Linux, and network storage
		".directory", "lost+found", ".trash", ".snapshot", "@eadir",
	}
	// AppleDouble files, a user's trash on a volume, and deleted files that are still open.
	clutterPrefixes = []string{"._", ".trash-", ".nfs", ".fuse_hidden"}
)

// CheckpointDir is where a long run keeps what it needs to resume. A Target neither minds nor touches it.
const CheckpointDir = ".checkpoint"

// isClutter reports whether a name is the system's. Such an entry blocks nothing, and is left where it is.
func isClutter(name string) bool {
	name = strings.ToLower(name)
	starts := func(prefix string) bool { return strings.HasPrefix(name, prefix) }
	return slices.Contains(clutterNames, name) || slices.ContainsFunc(clutterPrefixes, starts)
}
