package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/identity"
	"privity/internal/caller/session"
	"privity/internal/fence/page"
	"privity/internal/storage/postgres"
)

type checkTokenCommand struct {
	issuerFlags
	DatabaseURL string `name:"database-url" placeholder:"URL" help:"The database, as the server's role or the owner's, to say which actors the token would have. The owner's also explains an address that is taken."`
}

// Run changes nothing: it claims no invitation, and moves nobody.
func (c *checkTokenCommand) Run(ctx context.Context) error {
	input, err := io.ReadAll(io.LimitReader(os.Stdin, 1<<20))
	words := strings.Fields(string(input))
	switch {
	case err != nil:
		return err
	case len(words) == 0:
		return errors.New("give a token on standard input")
	case strings.HasPrefix(words[len(words)-1], identity.KeyPrefix):
		return errors.New("that is an API key, not a token; ApiKey.working says whether it works")
	}
	verifier, err := c.verifier(ctx)
	if err != nil {
		return err
	}
	token, err := verifier.Verify(ctx, words[len(words)-1])
	if err != nil {
		for _, i := range verifier.Issuers {
			tell("Trusted", "%s, profile %s, audiences %q, clients %s", i.URL, i.ProfileName(), i.Audiences, cmp.Or(strings.Join(i.Clients, " "), "any"))
		}
		return fmt.Errorf("refused: %w", err)
	}
	describeToken(token)
	if c.DatabaseURL == "" {
		tell("Actors", "unknown without --database-url")
		return nil
	}
	pool, err := postgres.Open(ctx, postgres.Options{URL: c.DatabaseURL})
	if err != nil {
		return err
	}
	defer pool.Close()
	if err := pool.CheckMigrated(ctx); err != nil {
		return err
	}
	return session.NewManager(pool).Look(ctx, audit.PlatformChain, func(ctx context.Context) error { return describeHolder(ctx, token) })
}

func tell(label, format string, args ...any) {
	fmt.Printf("%-12s%s\n", label, fmt.Sprintf(format, args...))
}

func describeToken(token *identity.Token) {
	tell("Issuer", "%s, which signs in %s", token.Issuer, strings.ToLower(fmt.Sprint(token.Kinds)))
	tell("Subject", "%q", token.Subject)
	if token.Email == "" {
		tell("Address", "none, so it claims no invitation: %s", token.Unverified)
	} else {
		tell("Address", "%q, verified", token.Email)
	}
	tell("Application", "%q", token.Client)
	if len(token.Methods) == 0 {
		tell("Methods", "none: it has no amr claim, so a policy that asks for a second factor denies it")
	} else {
		tell("Methods", "%q", token.Methods)
	}
	tell("Expires", "%s", token.Expires.UTC().Format(time.RFC3339))
	if token.OnlyMCP {
		tell("Audience", "the MCP endpoint alone")
	}
}

func describeHolder(ctx context.Context, token *identity.Token) error {
	p, err := identity.Resolve(ctx, token)
	if err != nil {
		return fmt.Errorf("refused: %w", err)
	}
	if p.Moves {
		tell("Person", "known by the sub %q; their first request moves them to the subject above", token.Former)
	}
	if p.Platform != authz.PlatformUser {
		tell("Platform", "%s", p.Platform)
	}
	working := 0
	for i, m := range slices.Concat(p.Actors, p.Invitations) {
		state := ""
		if m.Disabled || m.Firm.Suspended {
			state = ", but disabled, or the firm is suspended"
		} else {
			working++
		}
		if i < len(p.Actors) {
			tell("Actor", "%q, %s of %s%s", m.Name, m.Kind, m.FirmRef, state)
		} else {
			tell("Invitation", "%q, %s of %s, which its first request claims%s", m.Name, m.Kind, m.FirmRef, state)
		}
	}
	if p.OfOtherKinds > 0 {
		tell("Not for it", "%d actors or invitations of a kind that this issuer does not sign in", p.OfOtherKinds)
	}
	if err := describeUnclaimable(ctx, token, p); err != nil || working > 0 {
		return err
	}
	return errors.New("the token is good, but acts as nobody: it has no enabled actor, and no invitation waits for it; " +
		"that is so of everyone before bootstrap, and the owner's --database-url may say more")
}

// describeUnclaimable finds nothing as the server's role, which sees no firm's rows here.
func describeUnclaimable(ctx context.Context, token *identity.Token, p *identity.Principal) error {
	rows, err := postgres.From(ctx).Query(ctx, `SELECT a.kind, f.ref, CASE
			WHEN a.disabled THEN 'it is disabled; invite a newcomer at that address as a new actor'
			WHEN a.person_id IS NOT NULL THEN format('it is tied to the subject %L at %s; resetSignIn or move-issuer changes that', o.subject, o.issuer)
			WHEN a.invitation_expires_at <= now() THEN 'its invitation has expired; renew it'
			ELSE 'this token is older than a reset, or its person has or had another actor there' END
		FROM firms f JOIN actors a ON a.firm_id = f.id AND a.kind = ANY ($3) AND a.email = $1 AND NOT a.replaced LEFT JOIN persons o ON o.id = a.person_id
		WHERE a.id <> ALL ($2) ORDER BY 2, 1`, token.Email,
		page.IDs(slices.Concat(p.Actors, p.Invitations), func(m identity.Membership) authz.ID { return m.Actor }), token.Kinds)
	if err != nil {
		return err
	}
	var kind, firm, why string
	_, err = pgx.ForEachRow(rows, []any{&kind, &firm, &why}, func() error {
		tell("Not claimed", "%s of %s has this address, but %s", kind, firm, why)
		return nil
	})
	return err
}
