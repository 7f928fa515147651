package cli

import (
	"fmt"
	"net/url"
	"strings"
	"time"

	"privity/internal/app"
	"privity/internal/store"
	"privity/internal/text"
)

// serverFlags are what dev and serve share.
type serverFlags struct {
	BootstrapEmail   []string      `placeholder:"ADDRESS" help:"A verified address whose holder may create the first firm of an empty install; repeat it for several. With it, dev loads no demo firm."`
	CORSOrigin       []string      `name:"cors-origin" placeholder:"ORIGIN" help:"An exact origin, such as https://portal.firm.example, whose pages may call the API. None by default."`
	StatementTimeout time.Duration `default:"15s" help:"The longest that one SQL statement may run."`
}

func (f *serverFlags) config(database store.Options) (app.Config, error) {
	database.StatementTimeout = f.StatementTimeout
	for _, origin := range f.CORSOrigin {
		if u, err := url.Parse(origin); err != nil || u.Host == "" || u.Scheme+"://"+u.Host != origin || strings.Contains(origin, "*") {
			return app.Config{}, fmt.Errorf("--cors-origin %q must be a scheme and a host, with no path and no wildcard", origin)
		}
	}
	config := app.Config{Database: database, Origins: f.CORSOrigin}
	for _, address := range f.BootstrapEmail {
		email, err := text.Email(address)
		if err != nil {
			return app.Config{}, fmt.Errorf("--bootstrap-email %q must be an email address", address)
		}
		config.BootstrapEmails = append(config.BootstrapEmails, email)
	}
	return config, nil
}
