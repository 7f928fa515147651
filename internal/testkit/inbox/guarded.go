package inbox

import (
	"crypto/tls"
	"net"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// Encryption is how a relay offers TLS.
type Encryption string

// The ways in which a relay may offer it.
const (
	NoTLS    Encryption = "no TLS"
	StartTLS Encryption = "STARTTLS"
	TLS      Encryption = "TLS"
)

// Guarded starts a relay that takes mail only from the user "firm" with a password, encrypted or not. Its URL is only a port.
func Guarded(t testing.TB, encryption Encryption, password string) *Relay {
	t.Helper()
	letters, listener := &pile[Letter]{}, listen(t)
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) {
		return &guardedSession{session: session{letters, func(string) int { return 0 }}, password: password}, nil
	}))
	server.AllowInsecureAuth = true
	switch encryption {
	case StartTLS:
		server.TLSConfig = secure()
	case TLS:
		listener = tls.NewListener(listener, secure())
	case NoTLS:
	}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { server.Close() })
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return &Relay{port, letters.Take}
}

type guardedSession struct {
	session
	password string
	signedIn bool
}

func (*guardedSession) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *guardedSession) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if s.signedIn = user == "firm" && password == s.password; !s.signedIn {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (s *guardedSession) Mail(string, *smtp.MailOptions) error {
	if !s.signedIn {
		return smtp.ErrAuthRequired
	}
	return nil
}
