package localpg

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// The roles of every Cluster. None is a superuser or bypasses row-level security.
const (
	OwnerRole  = "privity_owner"
	AppRole    = "privity_app"
	ServerRole = "privity_server"
)

const (
	adminRole           = "postgres"
	maintenanceDatabase = "postgres"

	uniqueViolation   = "23505"
	duplicateDatabase = "42P04"
	duplicateObject   = "42710"
)

// EnsureDatabase creates the database, owned by OwnerRole, unless it exists.
func (c *Cluster) EnsureDatabase(ctx context.Context, name string) error {
	if err := c.createMissing(ctx, "CREATE DATABASE "+pgx.Identifier{name}.Sanitize()+" OWNER "+OwnerRole); err != nil {
		return fmt.Errorf("create database %q: %w", name, err)
	}
	return nil
}

func (c *Cluster) ensureRoles(ctx context.Context) error {
	err := c.createMissing(ctx,
		"CREATE ROLE "+OwnerRole+" LOGIN PASSWORD "+quoteLiteral(c.connection.OwnerPassword),
		"CREATE ROLE "+AppRole+" NOLOGIN",
		"CREATE ROLE "+ServerRole+" LOGIN PASSWORD "+quoteLiteral(c.connection.ServerPassword)+" IN ROLE "+AppRole,
	)
	if err != nil {
		return fmt.Errorf("create the database roles: %w", err)
	}
	return nil
}

// createMissing runs CREATE statements that have no IF NOT EXISTS form.
func (c *Cluster) createMissing(ctx context.Context, statements ...string) error {
	conn, err := pgx.Connect(ctx, c.AdminURL(maintenanceDatabase))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	// An expected failure would otherwise put its statement, password and all, in the log.
	if _, err := conn.Exec(ctx, "SET log_min_messages = fatal"); err != nil {
		return err
	}
	for _, statement := range statements {
		if _, err := conn.Exec(ctx, statement); err != nil && !alreadyExists(err) {
			return err
		}
	}
	return nil
}

func alreadyExists(err error) bool {
	failure, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (failure.Code == duplicateObject || failure.Code == duplicateDatabase || failure.Code == uniqueViolation)
}

func quoteLiteral(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
