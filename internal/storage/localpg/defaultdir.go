package localpg

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
)

// DefaultDir is where development data lives unless told otherwise. It creates nothing.
func DefaultDir() (string, error) {
	base, err := dataBase()
	if err != nil {
		return "", fmt.Errorf("choose a data folder: %w", err)
	}
	return filepath.Join(base, "privity", "dev"), nil
}

// dataBase keeps root's data out of root's home, which PostgreSQL's user cannot enter.
func dataBase() (string, error) {
	switch xdg := os.Getenv("XDG_DATA_HOME"); {
	case isRoot() && runtime.GOOS == "darwin":
		return "/Library/Application Support", nil
	case isRoot():
		return "/var/lib", nil
	case filepath.IsAbs(xdg):
		return xdg, nil
	case runtime.GOOS == "darwin":
		return os.UserConfigDir()
	}
	userHome, err := os.UserHomeDir()
	return filepath.Join(userHome, ".local", "share"), err
}

// downloadDir is outside root's home for the same reason.
func downloadDir() (string, error) {
	switch {
	case isRoot() && runtime.GOOS == "darwin":
		return "/Library/Caches/privity", nil
	case isRoot():
		return "/var/cache/privity", nil
	}
	cache, err := os.UserCacheDir()
	return filepath.Join(cache, "privity"), err
}
