package webhooks

import (
	"errors"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"syscall"
	"time"

	"code.dny.dev/ssrf"

	"privity/internal/value/fault"
	"privity/internal/value/text"
)

// Destinations are the networks that the operator allows beside the public internet. Only they are sent plain HTTP.
type Destinations []netip.Prefix

// Loopback is what `privity dev` allows.
var Loopback = Destinations{netip.MustParsePrefix("127.0.0.0/8"), netip.MustParsePrefix("::1/128")}

// Azure serves its machines' own settings at an address that the registries list as public.
var public = ssrf.New(ssrf.WithDeniedV4Prefixes(netip.MustParsePrefix("168.63.129.16/32")))

var (
	errPrivate   = errors.New("the address is private, link-local or reserved, and the operator does not allow its network")
	errPlainHTTP = errors.New("plain http goes only to a network that the operator allows; use https")
)

// Check judges one address, for a scheme.
func (d Destinations) Check(scheme string, address netip.Addr) error {
	address = address.Unmap().WithZone("")
	switch {
	case slices.ContainsFunc(d, func(network netip.Prefix) bool { return network.Contains(address) }):
		return nil
	case !address.IsValid() || public.SafeAddr(address) != nil:
		return errPrivate
	case scheme != "https":
		return errPlainHTTP
	}
	return nil
}

// CheckURL refuses what can be seen to be wrong without resolving a name. Each connection is judged again.
func (d Destinations) CheckURL(address string) error {
	u, err := text.WebAddress("url", address)
	if err != nil {
		return err
	}
	host := strings.TrimSuffix(strings.ToLower(u.Hostname()), ".")
	if host == "localhost" || strings.HasSuffix(host, ".localhost") {
		host = "127.0.0.1"
	}
	if literal, notOne := netip.ParseAddr(host); notOne == nil {
		err = d.Check(u.Scheme, literal)
	} else if u.Scheme != "https" && len(d) == 0 {
		err = errPlainHTTP
	}
	if err != nil {
		return fault.Invalid("url", "url: %v", err)
	}
	return nil
}

// AttemptTime is how long a receiver has to answer.
const AttemptTime = 10 * time.Second

// transport judges the very address that it connects to, so a name that resolves differently later gains nothing.
// It uses no proxy, which would resolve names itself, and as a bare transport it follows no redirect.
func (d Destinations) transport(scheme string) *http.Transport {
	dialer := &net.Dialer{Control: func(_, address string, _ syscall.RawConn) error {
		to, _ := netip.ParseAddrPort(address)
		return d.Check(scheme, to.Addr())
	}}
	return &http.Transport{DialContext: dialer.DialContext, IdleConnTimeout: 30 * time.Second, MaxIdleConns: 100, MaxResponseHeaderBytes: 64 << 10, DisableCompression: true}
}
