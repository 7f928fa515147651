package server

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// address is the client's. X-Forwarded-For counts only as far back as our own proxies
// wrote it, since whatever stands before that is the client's word.
func (c *Config) address(r *http.Request) netip.Addr {
	peer, _ := netip.ParseAddrPort(r.RemoteAddr)
	address := peer.Addr().Unmap()
	hops := strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")
	for _, hop := range slices.Backward(hops) {
		if !slices.ContainsFunc(c.TrustedProxies, func(proxies netip.Prefix) bool { return proxies.Contains(address) }) {
			break
		}
		// A proxy that names no client leaves the address unknown, so that its own does not pass for the office's.
		hop = strings.TrimSpace(hop)
		if withPort, err := netip.ParseAddrPort(hop); err == nil {
			hop = withPort.Addr().String()
		}
		address, _ = netip.ParseAddr(hop)
		address = address.Unmap()
	}
	return address
}
