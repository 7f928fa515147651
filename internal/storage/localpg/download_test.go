package localpg

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres/v2"
)

func nothingInstalled(t *testing.T, provider func(cacheDir string, offline bool) embeddedpostgres.BinaryProvider) binaries {
	t.Helper()
	parent, err := os.MkdirTemp("", "localpg-cache-") //nolint:usetesting // t.TempDir's parent is closed to other users
	if err := errors.Join(err, os.Chmod(parent, passThrough)); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(parent) })
	return binaries{
		installedDirs: func(context.Context) []string { return nil },
		downloader:    downloader{cacheDir: func() (string, error) { return filepath.Join(parent, "cache"), nil }, provider: provider},
	}
}

func TestCorruptDownloadIsRefusedWithAdvice(t *testing.T) {
	t.Parallel()
	mirror := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "not an archive") }))
	defer mirror.Close()
	source := nothingInstalled(t, func(cacheDir string, offline bool) embeddedpostgres.BinaryProvider {
		return embeddedpostgres.DownloadProvider{CacheDir: cacheDir, Offline: offline, BaseURL: mirror.URL, Client: mirror.Client()}
	})
	_, err := start(t.Context(), Options{Dir: t.TempDir()}, source)
	if err == nil || !strings.Contains(err.Error(), "SHA-256") || !strings.Contains(err.Error(), "install postgresql") {
		t.Errorf("start: %v", err)
	}
}

// The real archives are pinned by checksum, so this stand-in unpacks links to the installed programs.
func TestStartsFromAPrivatelyUnpackedDownload(t *testing.T) {
	t.Parallel()
	installed, err := Start(t.Context(), Options{Dir: t.TempDir(), Disposable: true})
	if err != nil {
		t.Fatal(err)
	}
	if err := installed.Stop(); err != nil {
		t.Fatal(err)
	}
	released := false
	source := nothingInstalled(t, func(cacheDir string, _ bool) embeddedpostgres.BinaryProvider {
		return embeddedpostgres.ProviderFunc(func(context.Context, embeddedpostgres.BinaryRequest) (*embeddedpostgres.Installation, error) {
			dir := filepath.Join(cacheDir, "entry", "postgresql")
			err := os.MkdirAll(filepath.Join(dir, "bin"), 0o700)
			for _, name := range []string{"initdb", "postgres"} {
				err = errors.Join(err, os.Symlink(installed.install.program(name), filepath.Join(dir, "bin", name)))
			}
			return &embeddedpostgres.Installation{Dir: dir, Release: func() error { released = true; return nil }}, err
		})
	})
	cluster, err := start(t.Context(), Options{Dir: t.TempDir(), Disposable: true}, source)
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(cluster.EnsureDatabase(t.Context(), "marker"), cluster.Stop()); err != nil {
		t.Fatal(err)
	}
	if !released {
		t.Error("Stop kept the lease on the download")
	}
}
