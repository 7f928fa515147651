package cli

import (
	"context"
	"fmt"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"privity/internal/firm/documents/files"
	"privity/internal/storage/postgres"
	"privity/internal/surface/app"
	"privity/internal/surface/server"
	"privity/internal/value/text"
)

// serverFlags are what dev and serve share.
type serverFlags struct {
	storeFlags
	uploadFlags
	limitFlags
	observeFlags
	opaFlags
	newsFlags
	PublicURL        string         `name:"public-url" placeholder:"URL" help:"Where callers reach this server, for upload and download URLs (default: https and the host that each request names)."`
	BootstrapEmail   []string       `placeholder:"ADDRESS" help:"A verified address whose holder may create the first firm of an empty install; repeat it for several. With it, dev loads no demo firm."`
	CORSOrigin       []string       `name:"cors-origin" placeholder:"ORIGIN" help:"An exact origin, such as https://portal.firm.example, whose pages may call the API. None by default."`
	TrustedProxy     []netip.Prefix `placeholder:"CIDR" help:"A network of proxies, such as 10.0.0.0/24, whose X-Forwarded-For gives the client's address. None by default."`
	StatementTimeout time.Duration  `default:"15s" help:"The longest that one SQL statement may run."`
}

type limitFlags struct {
	MaxBodyBytes uint32 `group:"Limits" default:"${bodyBytes}" help:"The largest GraphQL request."`
	MaxTokens    uint32 `group:"Limits" default:"${tokens}" help:"The most tokens in an operation; 0 for no limit."`
	MaxDepth     uint32 `group:"Limits" default:"${depth}" help:"The deepest selection; 0 for no limit."`
	MaxAliases   uint32 `group:"Limits" default:"${aliases}" help:"The most aliases in an operation; 0 for no limit."`
	MaxRows      uint32 `group:"Limits" default:"${rows}" help:"The most rows that an operation may ask for, with nested page sizes multiplied; 0 for no limit."`
	RateLimit    uint32 `group:"Limits" default:"${rate}" help:"Requests a second for each caller on each server, with bursts of twice that; 0 for no limit."`
}

// flagDefaults fills the flags' tags from the packages that own the limits.
func flagDefaults() kong.Vars {
	limits, vars := server.DefaultLimits, kong.Vars{}
	for name, value := range map[string]int{
		"bodyBytes": limits.BodyBytes, "tokens": limits.Tokens, "depth": limits.Depth, "aliases": limits.Aliases, "rows": limits.Rows, "rate": limits.Rate,
		"fileBytes": files.DefaultMaxBytes, "clamdBytes": files.DefaultClamdMaxBytes,
	} {
		vars[name] = strconv.Itoa(value)
	}
	return vars
}

func (f limitFlags) requestLimits() server.Limits {
	return server.Limits{
		BodyBytes: int(f.MaxBodyBytes), Tokens: int(f.MaxTokens), Depth: int(f.MaxDepth), Aliases: int(f.MaxAliases), Rows: int(f.MaxRows), Rate: int(f.RateLimit),
	}
}

func (f *serverFlags) config(ctx context.Context, database postgres.Options) (app.Config, error) {
	database.StatementTimeout = f.StatementTimeout
	for _, origin := range f.CORSOrigin {
		if u, err := url.Parse(origin); err != nil || u.Host == "" || u.Scheme+"://"+u.Host != origin || strings.Contains(origin, "*") {
			return app.Config{}, fmt.Errorf("--cors-origin %q must be a scheme and a host, with no path and no wildcard", origin)
		}
	}
	if u, err := url.Parse(f.PublicURL); f.PublicURL != "" &&
		(err != nil || u.Host == "" || (u.Scheme != "http" && u.Scheme != "https") || strings.ContainsAny(f.PublicURL, "?#@")) {
		return app.Config{}, fmt.Errorf("--public-url %q must be an http or https URL, with no query", f.PublicURL)
	}
	uploads, err := f.limits(ctx)
	if err != nil {
		return app.Config{}, err
	}
	config := app.Config{Database: database, Origins: f.CORSOrigin, TrustedProxies: f.TrustedProxy, Files: uploads, Limits: f.requestLimits(), PublicURL: strings.TrimRight(f.PublicURL, "/")}
	config.Version, config.Destinations = release, f.WebhookAllow
	if config.Mail, err = f.mailConfig(); err != nil {
		return app.Config{}, err
	}
	for _, address := range f.BootstrapEmail {
		email, err := text.Email(address)
		if err != nil {
			return app.Config{}, fmt.Errorf("--bootstrap-email %q must be an email address", address)
		}
		config.BootstrapEmails = append(config.BootstrapEmails, email)
	}
	config.OPA, err = f.opaConfig()
	return config, err
}
