package webhooks_test

import (
	"net/netip"
	"strings"
	"testing"

	"privity/internal/firm/webhooks"
	"privity/internal/testkit/want"
)

// These call the guard as a function. Nothing is resolved, and nothing is sent.

func TestOnlyPublicAddressesAndAllowedNetworksAreDestinations(t *testing.T) {
	t.Parallel()
	var none webhooks.Destinations
	for address := range strings.FieldsSeq(`0.0.0.0 10.0.0.1 100.64.0.1 127.0.0.1 127.9.9.9 168.63.129.16 169.254.169.254 172.16.0.1 172.31.255.255 192.0.0.192 192.168.1.1
		198.18.0.1 224.0.0.1 255.255.255.255 :: ::1 ::ffff:127.0.0.1 ::ffff:169.254.169.254 ::10.0.0.1 64:ff9b::a00:1 2002:a00:1:: 2001::1 fc00::1 fd00:ec2::254 fe80::1 fe80::1%eth0 ff02::1`) {
		want.Error(t, none.Check("https", netip.MustParseAddr(address)), "private")
	}
	want.Error(t, none.Check("https", netip.Addr{}), "private")
	for address := range strings.FieldsSeq("1.2.3.4 172.32.0.1 ::ffff:1.2.3.4 2a00::1") {
		want.NoError(t, none.Check("https", netip.MustParseAddr(address)))
		want.Error(t, none.Check("http", netip.MustParseAddr(address)), "use https")
	}
	office := webhooks.Destinations{netip.MustParsePrefix("10.2.0.0/16")}
	want.NoError(t, office.Check("http", netip.MustParseAddr("::ffff:10.2.0.9")))
	want.Error(t, office.Check("https", netip.MustParseAddr("10.3.0.9")), "private")
}

func TestAURLThatIsPlainlyWrongIsRefusedAtOnce(t *testing.T) {
	t.Parallel()
	var none webhooks.Destinations
	for address, cause := range map[string]string{
		"https://169.254.169.254/": "private", "https://[::1]:8443/": "private", "https://LOCALHOST./": "private", "https://a.localhost/": "private",
		"https://[fe80::1%25eth0]/": "private", "http://hooks.firm.example/": "use https", "ftp://hooks.firm.example/": "https URL", "https://a:b@hooks.firm.example/": "no user",
		"https:///path": "https URL", "https://hooks.firm.example/a b": "space", "https://hooks.firm.example/" + strings.Repeat("a", 3000): "at most",
	} {
		want.Error(t, none.CheckURL(address), cause)
	}
	want.NoError(t, none.CheckURL("https://hooks.firm.example:8443/in?token=1"))
	want.NoError(t, webhooks.Loopback.CheckURL("http://localhost:9000/"))
}
