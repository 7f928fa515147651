package cli

import (
	"errors"
	"fmt"
	"net/url"
	"time"

	"privity/internal/fence/opa"
)

type opaFlags struct {
	OpaURL     string        `group:"OPA" name:"opa-url" placeholder:"URL" help:"An OPA server that holds the rules of the opa folder, such as http://localhost:8181. None by default."`
	OpaMode    string        `group:"OPA" default:"shadow" enum:"shadow,enforce" help:"shadow compares decisions off the request path; enforce needs OPA to allow too (default: ${default})."`
	OpaSample  float64       `group:"OPA" default:"1" help:"The share of requests that shadow mode compares, from 0 to 1."`
	OpaTimeout time.Duration `group:"OPA" default:"2s" help:"The longest wait for one of OPA's answers."`
	OpaToken   string        `group:"OPA" placeholder:"TOKEN" help:"A bearer token for OPA."`
}

// opaConfig is nil where there is no OPA.
func (f opaFlags) opaConfig() (config *opa.Config, err error) {
	switch u, malformed := url.Parse(f.OpaURL); {
	case f.OpaURL == "" && f.OpaMode == "enforce":
		err = errors.New("--opa-mode enforce needs --opa-url or PRIVITY_OPA_URL")
	case f.OpaURL == "":
	case malformed != nil || u.Host == "" || (u.Scheme != "http" && u.Scheme != "https"):
		err = fmt.Errorf("--opa-url %q must be a URL such as http://localhost:8181", f.OpaURL)
	case !(f.OpaSample >= 0 && f.OpaSample <= 1) || f.OpaTimeout <= 0:
		err = errors.New("--opa-sample must be from 0 to 1, and --opa-timeout above zero")
	default:
		config = &opa.Config{Client: opa.Client{URL: f.OpaURL, Token: f.OpaToken, Timeout: f.OpaTimeout}, Enforce: f.OpaMode == "enforce", Sample: f.OpaSample}
	}
	return config, err
}
