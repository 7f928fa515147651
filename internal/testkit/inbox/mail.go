package inbox

import (
	"errors"
	"io"
	"mime"
	"mime/quotedprintable"
	"net"
	netmail "net/mail"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-smtp"

	"privity/internal/firm/mail"
	"privity/internal/surface/app"
	"privity/internal/testkit/want"
)

// Letter is one mail. Raw is all of it as it was sent.
type Letter struct{ To, From, Subject, Body, Raw string }

// Relay takes mail.
type Relay struct {
	URL string
	// Take returns what has arrived since it was last called.
	Take func() []Letter
}

// Mail starts a relay: Mailpit if PRIVITY_TEST_MAILPIT names that program, and else a Scripted one.
func Mail(t testing.TB) *Relay {
	t.Helper()
	if program := os.Getenv("PRIVITY_TEST_MAILPIT"); program != "" {
		return mailpit(t, program)
	}
	return Scripted(t, func(string) int { return 0 })
}

// Use is the option that has a server send its mail there, with no pause before a digest.
func (r *Relay) Use(c *app.Config) {
	relay, err := mail.ParseRelay(r.URL)
	if err != nil {
		panic(err)
	}
	c.Mail = mail.Config{Relay: relay, From: netmail.Address{Address: "portal@firm.example"}, Link: "https://app.firm.example", DigestInterval: time.Microsecond}
}

// Scripted starts a relay that refuses each address for which refusal gives a code.
func Scripted(t testing.TB, refusal func(to string) int) *Relay {
	t.Helper()
	letters, listener := &pile[Letter]{}, listen(t)
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return session{letters, refusal}, nil }))
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { server.Close() })
	return &Relay{"smtp://" + listener.Addr().String(), letters.Take}
}

func listen(t testing.TB) net.Listener {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	want.NoError(t, err)
	return listener
}

type session struct {
	letters *pile[Letter]
	refusal func(string) int
}

func (session) Reset()                               {}
func (session) Logout() error                        { return nil }
func (session) Mail(string, *smtp.MailOptions) error { return nil }

func (s session) Rcpt(to string, _ *smtp.RcptOptions) error {
	if code := s.refusal(to); code != 0 {
		return &smtp.SMTPError{Code: code, Message: "not for " + to}
	}
	return nil
}

func (s session) Data(r io.Reader) error {
	raw, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	letter, err := parse(string(raw))
	s.letters.add(letter)
	return err
}

func parse(raw string) (Letter, error) {
	message, err := netmail.ReadMessage(strings.NewReader(raw))
	if err != nil {
		return Letter{}, err
	}
	to, toErr := netmail.ParseAddress(message.Header.Get("To"))
	from, fromErr := netmail.ParseAddress(message.Header.Get("From"))
	subject, subjectErr := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	body, bodyErr := io.ReadAll(quotedprintable.NewReader(message.Body))
	if err := errors.Join(toErr, fromErr, subjectErr, bodyErr); err != nil {
		return Letter{}, err
	}
	return Letter{to.Address, from.Name, subject, strings.ReplaceAll(string(body), "\r\n", "\n"), raw}, nil
}
