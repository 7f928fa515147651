package mail

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	netmail "net/mail"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"
)

// Relay is the SMTP server that takes the mail.
type Relay struct {
	host    string
	options []gomail.Option
}

var errRelayURL = errors.New("it must be smtp://[USER:PASSWORD@]HOST[:PORT] for STARTTLS, or smtps:// for TLS; only ?tls=off may follow")

// ParseRelay reads an SMTP URL. TLS is required, but on loopback and where the URL says tls=off. Its errors do not repeat the URL, which may hold a password.
func ParseRelay(address string) (*Relay, error) {
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" || strings.Trim(u.Path, "/") != "" || u.RawQuery != "" && (u.RawQuery != "tls=off" || u.Scheme != "smtp") {
		return nil, errRelayURL
	}
	port, err := strconv.Atoi(cmp.Or(u.Port(), map[string]string{"smtp": "587", "smtps": "465"}[u.Scheme]))
	if err != nil || u.Scheme != "smtp" && u.Scheme != "smtps" {
		return nil, errRelayURL
	}
	ip, _ := netip.ParseAddr(u.Hostname())
	r, auth := &Relay{u.Hostname(), []gomail.Option{gomail.WithPort(port), gomail.WithTimeout(15 * time.Second), gomail.WithoutNoop()}}, gomail.SMTPAuthAutoDiscover
	switch isLocal := ip.IsLoopback() || r.host == "localhost"; {
	case u.Scheme == "smtps":
		r.options = append(r.options, gomail.WithSSL())
	case isLocal:
		r.options, auth = append(r.options, gomail.WithTLSPolicy(gomail.NoTLS)), gomail.SMTPAuthPlainNoEnc
	case u.RawQuery != "" && u.User != nil:
		return nil, errors.New("a password is not sent without TLS")
	case u.RawQuery != "":
		r.options = append(r.options, gomail.WithTLSPolicy(gomail.NoTLS))
	}
	if password, _ := u.User.Password(); u.User != nil {
		r.options = append(r.options, gomail.WithSMTPAuth(auth), gomail.WithUsername(u.User.Username()), gomail.WithPassword(password))
	}
	_, err = gomail.NewClient(r.host, r.options...)
	return r, err
}

// errUndeliverable is a refusal of one letter that another attempt would not change.
var errUndeliverable = errors.New("the mail cannot be delivered to its address")

// post is one connection to the relay, made when it is first wanted.
type post struct {
	*Relay
	from   netmail.Address
	client *gomail.Client
}

func (p *post) open(ctx context.Context) error {
	if p.client != nil {
		return nil
	}
	client, err := gomail.NewClient(p.host, p.options...)
	if err == nil {
		err = client.DialWithContext(ctx)
	}
	if err == nil {
		p.client = client
	}
	return err
}

func (p *post) close() {
	if p.client != nil {
		_ = p.client.Close() // What it took has been acknowledged.
		p.client = nil
	}
}

// send keeps the relay's own words out of its error, since they repeat the address.
func (p *post) send(l *letter) error {
	message := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	message.FromMailAddress(&netmail.Address{Name: cmp.Or(p.from.Name, l.firm), Address: p.from.Address})
	message.ToMailAddress(&netmail.Address{Address: l.to})
	message.Subject(l.subject)
	message.SetGenHeader("Auto-Submitted", "auto-generated")
	message.SetMessageIDWithValue(l.id + p.from.Address[strings.LastIndexByte(p.from.Address, '@'):])
	message.SetBodyString(gomail.TypeTextPlain, l.body)
	err := p.client.Send(message)
	refusal, refused := errors.AsType[*gomail.SendError](err)
	switch {
	case !refused:
		return err
	case refusal.Reason == gomail.ErrGetRcpts || refusal.Reason == gomail.ErrSMTPRcptTo && refusal.ErrorCode() >= 500:
		return fmt.Errorf("%w: the relay answered %d", errUndeliverable, refusal.ErrorCode())
	}
	return fmt.Errorf("%s: the relay answered %d", refusal.Reason, refusal.ErrorCode())
}
