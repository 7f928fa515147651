package server

import (
	"encoding/json"
	"net"
	"net/http"
	"net/netip"
	"strings"

	"privity/internal/caller/identity"
	"privity/internal/value/fault"
)

func devToken(issuer *identity.DevIssuer) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var asked struct {
			Email   string
			Methods []string `json:"amr"`
		}
		if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 4<<10)).Decode(&asked); err != nil {
			refuse(w, r, fault.BadInput.Errorf(`send a body such as {"email": "someone@firm.example"}`))
			return
		}
		token, err := issuer.Issue(asked.Email, asked.Methods...)
		if err != nil {
			refuse(w, r, err)
			return
		}
		writeJSON(w, http.StatusOK, map[string]string{"token": token})
	}
}

// IsLoopback reports whether a host, with or without a port, can only be this machine.
func IsLoopback(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	address, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return strings.EqualFold(host, "localhost") || (err == nil && address.IsLoopback())
}

// Anyone who reaches the dev issuer can be anyone, so a web page must not
// reach it by pointing its own name at this machine.
func loopbackHostsOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !IsLoopback(r.Host) {
			refuse(w, r, fault.Forbidden.Errorf("privity dev answers only to localhost and loopback addresses"))
			return
		}
		next.ServeHTTP(w, r)
	})
}
