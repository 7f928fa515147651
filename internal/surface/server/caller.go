package server

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"privity/internal/caller/identity"
	"privity/internal/caller/session"
	"privity/internal/surface/scim"
	"privity/internal/telemetry"
	"privity/internal/value/fault"
)

const (
	correlationHeader = "X-Correlation-ID"
	idempotencyHeader = "Idempotency-Key"
	replayedHeader    = "Idempotency-Replayed"
)

// The id goes into logs and the audit log, so anything else is replaced.
var correlationID = regexp.MustCompile(`^[\w.:/=+-]{1,128}$`)

func correlate(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		id := r.Header.Get(correlationHeader)
		if !correlationID.MatchString(id) {
			id = rand.Text()
		}
		w.Header().Set(correlationHeader, id)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		next.ServeHTTP(w, r.WithContext(telemetry.WithCorrelationID(r.Context(), id)))
	})
}

// visitor is a request's caller before any credential is read.
func (c *Config) visitor(r *http.Request) session.Caller {
	return session.Caller{BaseURL: c.baseURL(r), Address: c.address(r)}
}

// caller checks a request's credential as far as that needs no database.
func (c *Config) caller(r *http.Request) (session.Caller, error) {
	caller := c.visitor(r)
	caller.Firm, caller.ActingAs = r.Header.Get(identity.FirmHeader), r.Header.Get(identity.ActingAsHeader)
	caller.IdempotencyKey = r.Header.Get(idempotencyHeader)
	scheme, credential, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if credential = strings.TrimSpace(credential); !strings.EqualFold(scheme, "Bearer") || credential == "" {
		return caller, fault.Unauthenticated.Errorf("send a token or an API key as Authorization: Bearer")
	}
	var err error
	if strings.HasPrefix(credential, identity.KeyPrefix) {
		caller.Key, err = identity.ParseKey(credential)
	} else {
		caller.Token, err = c.Verifier.Verify(r.Context(), credential)
	}
	if caller.Token != nil && caller.Token.OnlyMCP && r.URL.Path != mcpPath {
		return caller, fault.Unauthenticated.Errorf("the token is for another audience: the MCP endpoint")
	}
	caller.IsDirectory = strings.HasPrefix(r.URL.Path, scim.Path)
	return caller, err
}

// Without a configured URL the request's own host will do, since what is built on it goes back only to the caller.
func (c *Config) baseURL(r *http.Request) string {
	switch {
	case c.PublicURL != "":
		return c.PublicURL
	case IsLoopback(r.Host):
		return "http://" + r.Host
	}
	return "https://" + r.Host
}

// checkOrigin refuses a web page that is neither ours nor named by the operator.
func (c *Config) checkOrigin(r *http.Request) error {
	if origin := r.Header.Get("Origin"); origin != "" && origin != c.baseURL(r) && !slices.Contains(c.Origins, origin) {
		return fault.Forbidden.Errorf("that origin may not call the API")
	}
	return nil
}

// throttle counts a request against its caller's rate. It goes by the credential, and by the address
// where there is none, so that it costs no statement. A person's actors share one rate.
func (c *Config) throttle(caller session.Caller) error {
	switch {
	case caller.Token != nil:
		return c.rates.Allow(caller.Token.Issuer + " " + caller.Token.Subject)
	case caller.Key != nil:
		return c.rates.Allow(string(caller.Key.Hash))
	}
	return c.rates.Allow("\x00" + caller.Address.String())
}

// signedIn runs a route as its caller, in a session that has no transaction yet.
func (c *Config) signedIn(refuse func(http.ResponseWriter, *http.Request, error), route func(http.ResponseWriter, *http.Request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		caller, err := c.caller(r)
		if err := cmp.Or(c.throttle(caller), err); err != nil {
			refuse(w, r, err)
			return
		}
		ctx, s := c.Sessions.Open(r.Context(), caller)
		defer s.Close(ctx)
		if err := route(w, r.WithContext(ctx)); err != nil {
			refuse(w, r, err)
		}
	}
}
