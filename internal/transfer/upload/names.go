package upload

import (
	"io/fs"
	"path"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"privity/internal/value/text"
)

// macOS and Samba store what Windows forbids in a name as these private characters, from U+F020 on.
const standIns = `"*:<>?\| .`

// cleanName spells a name as the server takes it, and the same from whichever system the tree is read.
func cleanName(raw string) string {
	var name strings.Builder
	for rest := raw; rest != ""; {
		r, size := utf8.DecodeRuneInString(rest)
		switch {
		case r == utf8.RuneError && size == 1:
			r = charmap.Windows1252.DecodeByte(rest[0])
		case r >= 0xf020 && int(r-0xf020) < len(standIns):
			r = rune(standIns[r-0xf020])
		}
		if isUnprintable(r) || r == '/' || r == '\\' {
			r = '_'
		}
		name.WriteRune(r)
		rest = rest[size:]
	}
	if cleaned := trimName(clip(trimName(norm.NFC.String(name.String())), text.Name.Max)); cleaned != "" {
		return cleaned
	}
	return "_"
}

// Windows cannot keep a name that ends with a dot or a space.
func trimName(name string) string {
	return strings.TrimRightFunc(strings.TrimSpace(name), func(r rune) bool { return r == '.' || unicode.IsSpace(r) })
}

// These could redraw a terminal, or show "fdp.exe" as "exe.pdf".
func isUnprintable(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control)
}

// printable is for words from the server or the system on their way to a terminal.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if isUnprintable(r) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// clip shortens a name, and keeps its extension.
func clip(name string, most int) string {
	runes, extension := []rune(name), []rune(path.Ext(name))
	if len(runes) <= most {
		return name
	}
	if len(extension) > 10 {
		extension = nil
	}
	return string(runes[:most-len(extension)-1]) + "…" + string(extension)
}

var (
	litterFolders = []string{
		"__macosx", "$recycle.bin", "recycler", "system volume information", ".trash", ".trashes", ".trash-*", ".spotlight-v100", ".fseventsd", ".temporaryitems",
		".documentrevisions-v100", ".appledouble", "@eadir", "#recycle", "#snapshot", "@recycle", ".snapshot", "~snapshot", "lost+found", ".dropbox.cache", "dfsrprivate",
	}
	litterFiles = []string{
		".ds_store", "._*", ".localized", "icon\r", "icon\uf00d", ".apdisk", ".volumeicon.icns", "thumbs.db", "thumbs.db:encryptable", "ehthumbs.db", "desktop.ini", ".directory", ".dropbox",
		"*:zone.identifier", "*\uf03azone.identifier", ".~lock.*#", "~*.tmp", "*.laccdb", ".*.swp", "*.crdownload", ".smbdelete*",
	}
	bundles = []string{".pages", ".numbers", ".key", ".rtfd", ".graffle", ".scriv", ".textbundle", ".oo3", ".mbox", ".photoslibrary", ".app", ".bundle"}
)

// Office's lock files hold only a user's name. A larger file is somebody's "~$5m budget.xlsx".
const mostLockBytes = 1024

func isLitter(raw string, info fs.FileInfo) bool {
	name, patterns := strings.ToLower(raw), litterFiles
	if info.IsDir() {
		patterns = litterFolders
	} else if strings.HasPrefix(name, "~$") && info.Size() <= mostLockBytes {
		return true
	}
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		before, after, wild := strings.Cut(pattern, "*")
		return name == pattern || wild && len(name) >= len(pattern)-1 && strings.HasPrefix(name, before) && strings.HasSuffix(name, after)
	})
}

// isBundle reports whether macOS shows a folder of this name as one document.
func isBundle(name string) bool { return slices.Contains(bundles, strings.ToLower(path.Ext(name))) }

func isShortcut(name string) bool { return strings.EqualFold(path.Ext(name), ".lnk") }

// isPlaceholder reports whether a file only stands for one that iCloud has taken off the disk.
func isPlaceholder(name string) bool {
	return strings.HasPrefix(name, ".") && strings.HasSuffix(name, ".icloud")
}
