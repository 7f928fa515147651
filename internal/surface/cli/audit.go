package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"privity/internal/audit"
	"privity/internal/authz"
)

// platformChain stands where a firm's ref would. The API makes no ref that holds an @.
const platformChain = "@platform"

type auditCommands struct {
	Verify verifyCommand `cmd:"" help:"Check the audit log's hash chains, and print the head of each to keep elsewhere."`
}

type verifyCommand struct {
	databaseFlags
	Firm  string `placeholder:"REF" help:"Check only this firm's chain, or @platform. By default, every chain."`
	Head  string `placeholder:"[REF=]NUMBER:HASH" help:"A head printed earlier, which its chain must still hold. This is what catches a cut-off tail."`
	Heads string `placeholder:"FILE" type:"path" help:"The whole output of an earlier run, each line checked as --head is."`
}

func (c *verifyCommand) Run(ctx context.Context) error {
	earlier, err := c.earlierHeads()
	if err != nil {
		return err
	}
	return c.use(ctx, func(d *database) error {
		return d.asOwner(ctx, func(conn *pgx.Conn) error { return c.verify(ctx, conn, earlier) })
	})
}

func (c *verifyCommand) earlierHeads() (map[string]audit.Head, error) {
	lines := c.Head
	if c.Heads != "" {
		content, err := os.ReadFile(c.Heads)
		if err != nil {
			return nil, err
		}
		// As after `--heads FILE > FILE`, which would otherwise check nothing and pass.
		if strings.TrimSpace(string(content)) == "" {
			return nil, fmt.Errorf("--heads %s is empty", c.Heads)
		}
		lines += "\n" + string(content)
	}
	heads := map[string]audit.Head{}
	for line := range strings.Lines(lines) {
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		name := c.Firm
		if cut := strings.LastIndexByte(line, '='); cut >= 0 {
			name, line = line[:cut], line[cut+1:]
		}
		head, err := audit.ParseHead(line)
		if err != nil {
			return nil, err
		}
		if name == "" {
			return nil, errors.New("a head belongs to one chain; give --firm, or the whole line REF=NUMBER:HASH")
		}
		if other, twice := heads[name]; twice && other.String() != head.String() {
			return nil, fmt.Errorf("there are two heads for %s; check one at a time", name)
		}
		heads[name] = head
	}
	return heads, nil
}

// verify goes on past a broken chain, so that one firm's damage hides no other's.
func (c *verifyCommand) verify(ctx context.Context, conn *pgx.Conn, earlier map[string]audit.Head) error {
	chains, err := chainsByName(ctx, conn)
	if err != nil {
		return err
	}
	names := []string{c.Firm}
	if c.Firm == "" {
		names = slices.Collect(maps.Keys(chains))
	}
	names = slices.AppendSeq(names, maps.Keys(earlier))
	slices.Sort(names)
	var problems []error
	for _, name := range slices.Compact(names) {
		chain, exists := chains[name]
		if !exists {
			problems = append(problems, fmt.Errorf("there is no firm %q", name))
			continue
		}
		head, err := audit.Verify(ctx, conn, chain, earlier[name])
		if _, broken := errors.AsType[*audit.BrokenError](err); broken {
			problems = append(problems, fmt.Errorf("%s: %w", name, err))
			continue
		}
		if err != nil {
			return errors.Join(append(problems, err)...)
		}
		fmt.Printf("%s=%s\n", name, head)
	}
	if len(problems) == 0 {
		fmt.Fprintln(os.Stderr, "No event is altered or missing. Keep these heads elsewhere, and give them to --heads next time.")
	}
	return errors.Join(problems...)
}

func chainsByName(ctx context.Context, conn *pgx.Conn) (map[string]authz.ID, error) {
	chains := map[string]authz.ID{platformChain: audit.PlatformChain}
	var ref string
	var id authz.ID
	rows, _ := conn.Query(ctx, "SELECT ref, id FROM firms")
	_, err := pgx.ForEachRow(rows, []any{&ref, &id}, func() error {
		chains[ref] = id
		return nil
	})
	return chains, err
}
