package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"privity/bench/firm"
	"privity/bench/load"
	"privity/bench/report"
	"privity/internal/transfer/firmfile"
)

const (
	archiveClients, mattersEach, filesEach = 100, 4, 25
	archiveFiles                           = archiveClients * mattersEach * filesEach
	smallestFile, largestFile              = 2 << 10, 128 << 10
	// The command's own default.
	uploadParallel = 4
)

// archive is a tree of files on the disk, and the clients and matters that its folders stand for.
type archive struct {
	dir     string
	paths   []string
	bytes   int64
	records []any
}

func writeArchive(dir string) (*archive, error) {
	a, noise := &archive{dir: dir}, rand.NewChaCha8([32]byte{})
	sizes, content := rand.New(noise), make([]byte, largestFile)
	for c := range archiveClients {
		client := firmfile.Account{Ref: fmt.Sprintf("C%04d", c), Name: fmt.Sprint("Client ", c)}
		a.records = append(a.records, client)
		for m := range mattersEach {
			matter := firmfile.Engagement{Ref: fmt.Sprintf("%s.%02d", client.Ref, m), Account: client.Ref, Name: fmt.Sprint("Matter ", m)}
			a.records = append(a.records, matter)
			for f := range filesEach {
				folder := []string{"", "Correspondence", "Drafts", "Drafts/Superseded"}[f%4]
				path := filepath.Join(client.Name, matter.Ref+" "+matter.Name, folder, fmt.Sprintf("Letter to the other side %d.bin", len(a.paths)))
				file := content[:int(smallestFile*math.Pow(largestFile/smallestFile, sizes.Float64()))]
				_, _ = noise.Read(file) // It never fails.
				if err := errors.Join(os.MkdirAll(filepath.Dir(filepath.Join(dir, path)), 0o700), os.WriteFile(filepath.Join(dir, path), file, 0o600)); err != nil {
					return nil, err
				}
				a.paths, a.bytes = append(a.paths, path), a.bytes+int64(len(file))
			}
		}
	}
	return a, nil
}

func (r *run) upload(ctx context.Context) error {
	scratch, err := os.MkdirTemp(r.Path(""), "upload")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	a, err := writeArchive(filepath.Join(scratch, "archive"))
	if err != nil {
		return err
	}
	var first, again, plain []time.Duration
	for round := range r.Rounds {
		theirs, err := a.putPlainly(ctx, filepath.Join(scratch, fmt.Sprint("plain", round)))
		if err != nil {
			return err
		}
		ours, err := r.uploadTwice(ctx, a, fmt.Sprint("upload", round), scratch)
		if err != nil {
			return err
		}
		first, again, plain = append(first, ours[0]), append(again, ours[1]), append(plain, theirs)
	}
	rate := func(times []time.Duration) report.Figure {
		return report.Quantity(archiveFiles/slices.Sorted(slices.Values(times))[len(times)/2].Seconds(), " files/s")
	}
	r.Add(report.Row{
		Measure: fmt.Sprintf("`privity upload` of %d files, with its plan and its check", archiveFiles), Beside: "a durable PUT of each",
		Ours: rate(first), Theirs: rate(plain), Target: report.AtLeast(0.333),
	})
	r.Add(report.Row{Measure: "The same again, with nothing to send", Ours: rate(again)})
	r.Notef("The upload: %d MiB in %d matters, %d at a time on both sides. Its rounds took %s, and the plain ones %s.",
		a.bytes>>20, archiveClients*mattersEach, uploadParallel, inSeconds(first), inSeconds(plain))
	return nil
}

func inSeconds(times []time.Duration) string {
	var each []string
	for _, d := range times {
		each = append(each, fmt.Sprintf("%.1f", d.Seconds()))
	}
	return strings.Join(each, ", ") + " s"
}

// uploadTwice times the whole command, on a new firm and then on what it has left. Its server stops afterwards, so that reading texts slows neither side.
func (r *run) uploadTwice(ctx context.Context, a *archive, name, scratch string) (took [2]time.Duration, err error) {
	site, err := r.Shared(ctx, name)
	if err != nil {
		return took, err
	}
	if _, err := site.AddFirm(ctx, append(firm.Small(name), a.records...)); err != nil {
		return took, err
	}
	if err := site.Start(ctx); err != nil {
		return took, err
	}
	defer site.Server.Stop()
	colleague, err := site.As(ctx, "colleague@"+name+".example")
	if err != nil {
		return took, err
	}
	command := r.Command(name, "bin/privity", "upload", a.dir, "--yes", "--url", strings.TrimSuffix(colleague.URL, "/graphql"),
		"--parallel", strconv.Itoa(uploadParallel), "--state", filepath.Join(scratch, "state"))
	command.Env = []string{"PRIVITY_TOKEN=" + colleague.Token}
	for i := range took {
		syscall.Sync()
		took[i], err = load.Time(ctx, func(ctx context.Context) error {
			_, err := command.Run(ctx)
			return err
		})
		var files, bytes int64
		if err := cmp.Or(err, site.Admin.QueryRow(ctx, "SELECT count(*), coalesce(sum(size), 0) FROM document_versions").Scan(&files, &bytes)); err != nil {
			return took, err
		}
		if files != archiveFiles || bytes != a.bytes {
			return took, fmt.Errorf("the firm has %d files of %d bytes, not %d of %d", files, bytes, archiveFiles, a.bytes)
		}
	}
	return took, site.Settle(ctx)
}

// putPlainly times one PUT for each file, to a server that does nothing but keep it through a power cut. Its folders are there already.
func (a *archive) putPlainly(ctx context.Context, dir string) (time.Duration, error) {
	const folders = 256
	for i := range folders {
		if err := os.MkdirAll(filepath.Join(dir, strconv.Itoa(i)), 0o700); err != nil {
			return 0, err
		}
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		number, err := strconv.Atoi(r.URL.Path[1:])
		if err = cmp.Or(err, keepDurably(filepath.Join(dir, strconv.Itoa(number%folders), strconv.Itoa(number)), r.Body)); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
		}
	}))
	defer server.Close()
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: uploadParallel}}
	defer client.CloseIdleConnections()
	syscall.Sync()
	return load.Time(ctx, func(ctx context.Context) error {
		group, ctx := errgroup.WithContext(ctx)
		group.SetLimit(uploadParallel)
		for i, path := range a.paths {
			group.Go(func() error { return putFile(ctx, client, fmt.Sprint(server.URL, "/", i), filepath.Join(a.dir, path)) })
		}
		return group.Wait()
	})
}

func putFile(ctx context.Context, client *http.Client, url, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, statErr := file.Stat()
	request, err := http.NewRequestWithContext(ctx, http.MethodPut, url, file)
	if err := cmp.Or(statErr, err); err != nil {
		return err
	}
	request.ContentLength = info.Size()
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if said, _ := io.ReadAll(response.Body); response.StatusCode != http.StatusOK {
		return fmt.Errorf("the plain server answered %d: %s", response.StatusCode, said)
	}
	return nil
}

// keepDurably flushes the file, and then the folder that names it.
func keepDurably(path string, content io.Reader) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
