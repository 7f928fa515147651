package cli

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"strings"

	"privity/internal/caller/identity"
	"privity/internal/caller/session"
	"privity/internal/firm/platform"
)

// issuerFlags say whose tokens count.
type issuerFlags struct {
	Issuers  string   `placeholder:"FILE" type:"path" help:"A JSON list of the OIDC issuers that sign people in. Required, unless the next two name the only one."`
	Issuer   []string `name:"oidc-issuer" sep:"none" placeholder:"URL" help:"The OIDC issuer, exactly as its tokens spell it in iss."`
	Audience string   `name:"oidc-audience" placeholder:"AUDIENCE" help:"What the issuer's tokens for Privity hold in aud."`
}

func (f *issuerFlags) lastIssuer() string {
	if len(f.Issuer) == 0 {
		return ""
	}
	return f.Issuer[len(f.Issuer)-1]
}

// check stands in for kong's own, which takes an empty variable as given and does not name it.
func (f *issuerFlags) check() (missing error) {
	if f.Issuers != "" {
		if f.lastIssuer() != "" || f.Audience != "" {
			return errors.New("--issuers takes the place of --oidc-issuer and --oidc-audience; unset those and their variables")
		}
		return nil
	}
	if f.lastIssuer() == "" {
		missing = errors.New("set --oidc-issuer or PRIVITY_OIDC_ISSUER to the URL of the issuer that signs people in, or name several with --issuers")
	}
	if f.Audience == "" {
		missing = errors.Join(missing, errors.New("set --oidc-audience or PRIVITY_OIDC_AUDIENCE to the aud of that issuer's tokens for Privity"))
	}
	return missing
}

func (f *issuerFlags) read(ctx context.Context) ([]identity.Issuer, error) {
	if f.Issuers == "" {
		if len(f.Issuer) > 1 {
			slog.WarnContext(ctx, "only the last --oidc-issuer counts; name several with --issuers", "issuer", f.lastIssuer())
		}
		return []identity.Issuer{{URL: f.lastIssuer(), Audiences: []string{f.Audience}, FromFlags: true}}, f.check()
	}
	file, err := os.ReadFile(f.Issuers)
	var issuers []identity.Issuer
	if err == nil {
		issuers, err = identity.ParseIssuers(file)
	}
	if err != nil {
		return nil, fmt.Errorf("--issuers: %w", err)
	}
	return issuers, f.check()
}

func (f *issuerFlags) verifier(ctx context.Context) (*identity.Verifier, error) {
	issuers, err := f.read(ctx)
	if err != nil {
		return nil, err
	}
	verifier, err := identity.Discover(ctx, issuers...)
	if err != nil && f.Issuers == "" {
		return nil, fmt.Errorf("--oidc-issuer %w", err)
	} else if err != nil {
		return nil, fmt.Errorf("--issuers: %w", err)
	}
	return verifier, nil
}

type moveIssuerCommand struct {
	databaseFlags
	From     string `required:"" placeholder:"URL" help:"The issuer's old URL, exactly as its tokens spelled it."`
	To       string `required:"" placeholder:"URL" help:"Its new one."`
	Subjects string `placeholder:"FILE" type:"path" help:"A CSV file of old and new subjects, with no header. Only those move. Without it, all do, and keep their subjects."`
	Merge    bool   `help:"Move everyone although people already sign in through the new issuer. It cannot be undone without --subjects."`
	Reason   string `required:"" placeholder:"TEXT" help:"Why, for the platform's audit log."`
}

func (c *moveIssuerCommand) Run(ctx context.Context) error {
	if to, err := url.Parse(c.To); err != nil || to.Host == "" || !identity.IsPrivate(to) {
		return fmt.Errorf("--to: %w", identity.ErrNotPrivate)
	}
	subjects, err := c.readSubjects()
	if err != nil {
		return fmt.Errorf("--subjects: %w", err)
	}
	return c.operate(ctx, func(sessions *session.Manager) error {
		moved, err := platform.MovePeople(ctx, sessions, c.From, c.To, subjects, c.Merge, c.Reason)
		if err == nil {
			fmt.Fprintf(os.Stderr, "%d people now sign in through %s.\n", moved, c.To)
		}
		return err
	})
}

func (c *moveIssuerCommand) readSubjects() (map[string]string, error) {
	if c.Subjects == "" {
		return nil, nil
	}
	file, err := os.ReadFile(c.Subjects)
	if err != nil {
		return nil, err
	}
	reader := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(file, []byte("\uFEFF"))))
	reader.FieldsPerRecord = 2
	pairs, err := reader.ReadAll()
	subjects := map[string]string{}
	for _, pair := range pairs {
		subjects[strings.TrimSpace(pair[0])] = strings.TrimSpace(pair[1])
	}
	if err == nil && (len(pairs) == 0 || len(subjects) != len(pairs)) {
		err = errors.New("it must name some old subjects, each once")
	}
	return subjects, err
}
