// Package cli is the privity command.
package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/alecthomas/kong"

	"privity/internal/telemetry"
	"privity/internal/transfer/upload"
)

type commands struct {
	Dev            devCommand            `cmd:"" help:"Run everything on this machine: PostgreSQL, a sign-in issuer, a demo firm and the Playground."`
	Serve          serveCommand          `cmd:"" help:"Serve in production, with your PostgreSQL and your OIDC issuer."`
	Doctor         doctorCommand         `cmd:"" help:"Check the database, the issuers, the file store and clamd that serve's flags name, and say what to change."`
	CheckToken     checkTokenCommand     `cmd:"" help:"Say who the token on standard input would be, or why it is refused."`
	Migrate        migrateCommand        `cmd:"" help:"Create or upgrade the tables, as the role that will own them."`
	Import         importCommand         `cmd:"" help:"Load a firm file: all of it, or nothing."`
	Export         exportCommand         `cmd:"" help:"Write a firm as a firm file."`
	Explain        explainCommand        `cmd:"" help:"Ask a running server why an actor may or may not do something, and what would change that."`
	Upload         uploadCommand         `cmd:"" help:"Bring a tree of client, matter and sub-folders into a running server, as yourself. Run it again to resume."`
	Audit          auditCommands         `cmd:"" help:"Check the audit log."`
	RestoreOwner   restoreOwnerCommand   `cmd:"" help:"Give an owner to a firm that has locked itself out."`
	NameSuperadmin nameSuperadminCommand `cmd:"" help:"Make someone a platform superadmin, on an install that began with an import or has lost its own."`
	MoveIssuer     moveIssuerCommand     `cmd:"" help:"Move people to an issuer that has been renamed or replaced."`
	Reread         rereadCommand         `cmd:"" help:"Have the text of files read again, as after Tesseract has been set up."`
	RotateURLKey   rotateURLKeyCommand   `cmd:"" name:"rotate-url-key" help:"Replace the key that signs upload and download URLs."`

	LogLevel  slog.Level       `help:"The least that is logged: debug, info, warn or error." default:"info"`
	LogFormat string           `help:"text, json, or auto: JSON for serve, text otherwise." enum:"auto,text,json" default:"auto"`
	Version   kong.VersionFlag `help:"Print the version." env:"-"`
}

// Main runs a command and returns the process's exit code.
func Main(args []string) int {
	var all commands
	parser := kong.Must(&all, kong.Name("privity"), kong.DefaultEnvars("PRIVITY"), kong.Vars{"version": version()}, flagDefaults(),
		kong.Description("Privity is the GraphQL backend behind a professional firm's client portal and staff UI. "+
			"It decides who may see and change each row and field.\n\nNew here? Run `privity dev`."))
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(args)
	if err != nil {
		fmt.Fprintf(os.Stderr, "privity: %v\nRun `privity --help` for the commands and their flags.\n", err)
		return 2
	}
	asJSON := all.LogFormat == "json" || (all.LogFormat == "auto" && command.Command() == "serve")
	slog.SetDefault(telemetry.NewLogger(os.Stderr, all.LogLevel, asJSON))

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	command.BindTo(ctx, (*context.Context)(nil))
	if err := command.Run(); err != nil {
		fmt.Fprintln(os.Stderr, "privity:", err)
		if errors.Is(err, upload.ErrUnsure) {
			return 3
		}
		return 1
	}
	return 0
}

// release is set by the Makefile.
var release = "development"

func version() string {
	description := "privity " + release
	if build, ok := debug.ReadBuildInfo(); ok {
		description += ", built with " + build.GoVersion
	}
	return description
}
