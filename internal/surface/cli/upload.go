package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"privity/internal/caller/identity"
	"privity/internal/transfer/upload"
)

type uploadCommand struct {
	Dir string `arg:"" help:"A folder of clients' folders, each with its matters' folders." env:"-"`

	Map            string   `placeholder:"FILE" help:"Says what folders are, one a line: /Acme/Old lease = matter:1042. An answer is client:REF, matter:REF, folder, bundle, group or skip."`
	Place          []string `placeholder:"PATH=ANSWER" sep:"none" help:"One such line; repeat it for several. The path / is DIR itself."`
	SubFolder      []string `placeholder:"NAME" sep:"none" help:"Take only this name for a plain folder of a matter, and ask about any other; repeat it for several."`
	Classification string   `default:"STANDARD" enum:"PUBLIC,STANDARD,CONFIDENTIAL,RESTRICTED" help:"Of every new document: ${enum}."`

	DryRun        bool   `help:"Show the plan, and send nothing."`
	Yes           bool   `help:"Go on after the plan without asking."`
	LeaveUnplaced bool   `help:"Send the rest although some folders could not be placed."`
	KeepBoth      bool   `help:"Where a document has a file's name and other content, add the file as another document."`
	Resend        bool   `help:"Send again the files that were brought in before, and have since been removed or kept from you."`
	Report        string `placeholder:"FILE" help:"Write a row of CSV for every file, with its outcome, hash and document."`

	Parallel int           `default:"4" help:"How many requests are under way at once, from 1 to 32."`
	Patience time.Duration `default:"5m" help:"How long to wait for a server that is away."`
	State    string        `placeholder:"DIR" help:"Where to remember what has been sent (default: privity/upload in your cache folder). Resuming works without."`

	URL   string `name:"url" default:"http://127.0.0.1:8080" help:"The server."`
	Token string `placeholder:"TOKEN" help:"Your token or API key. Prefer the variable, which other users cannot see."`
	As    string `placeholder:"EMAIL" help:"Sign in to privity dev with this address, instead of giving a token."`
	Firm  string `placeholder:"REF" help:"The firm, if you are staff of several."`
}

const maxParallel = 32

func (c *uploadCommand) Validate() error {
	u, err := url.Parse(c.URL)
	switch {
	case c.Token == "" && c.As == "":
		return errors.New("set --token or PRIVITY_TOKEN or, against privity dev, --as EMAIL")
	case err != nil || u.Host == "" || u.User != nil || !identity.IsPrivate(u):
		return errors.New("--url must be an https URL with no user, unless it is on loopback, since a token and the files are sent to it")
	case c.Parallel < 1 || c.Parallel > maxParallel:
		return fmt.Errorf("--parallel must be from 1 to %d", maxParallel)
	case c.Patience <= 0:
		return errors.New("--patience must be more than zero")
	}
	return nil
}

func (c *uploadCommand) Run(ctx context.Context) error {
	mapping, err := c.mapping()
	if err != nil {
		return err
	}
	if c.State == "" {
		cache, err := os.UserCacheDir()
		if err != nil {
			return fmt.Errorf("set --state: %w", err)
		}
		c.State = filepath.Join(cache, "privity", "upload")
	}
	api := &apiClient{url: c.URL, token: strings.TrimSpace(c.Token)}
	if c.As != "" {
		if err := api.signIn(ctx, c.As); err != nil {
			return err
		}
	}
	shown, err := os.Stderr.Stat()
	return upload.Run(ctx, upload.Options{
		Dir: c.Dir, URL: c.URL, Token: api.token, Firm: c.Firm,
		Mapping: mapping, SubFolders: c.SubFolder, Classification: upload.ClassificationNamed(c.Classification),
		DryRun: c.DryRun, LeaveUnplaced: c.LeaveUnplaced, KeepBoth: c.KeepBoth, Resend: c.Resend, Confirm: func() error { return c.confirm(ctx) },
		Parallel: c.Parallel, Patience: c.Patience, State: c.State, Report: c.Report,
		Out: os.Stdout, Progress: os.Stderr, Terminal: err == nil && shown.Mode()&os.ModeCharDevice != 0,
	})
}

func (c *uploadCommand) mapping() (upload.Mapping, error) {
	mapping := upload.Mapping{}
	for _, line := range c.Place {
		if err := mapping.Add("--place", line); err != nil {
			return nil, err
		}
	}
	if c.Map == "" {
		return mapping, nil
	}
	file, err := os.Open(c.Map)
	if err != nil {
		return nil, fmt.Errorf("--map: %w", err)
	}
	defer file.Close()
	return mapping, mapping.Read(c.Map, file)
}

func (c *uploadCommand) confirm(ctx context.Context) error {
	if c.Yes {
		return nil
	}
	fmt.Fprint(os.Stderr, "Send them? [y/N] ")
	typed := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(os.Stdin).ReadString('\n') // With nobody there, the answer is no.
		typed <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case line := <-typed:
		if slices.Contains([]string{"y", "yes"}, line) {
			return nil
		}
	case <-ctx.Done():
	}
	return errors.New("nothing has been sent; answer y, or give --yes")
}
