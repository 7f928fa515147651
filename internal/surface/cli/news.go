package cli

import (
	"errors"
	"fmt"
	netmail "net/mail"
	"net/netip"
	"time"

	"privity/internal/firm/mail"
	"privity/internal/value/text"
)

// newsFlags say where webhooks and mail may go.
type newsFlags struct {
	WebhookAllow   []netip.Prefix `group:"Webhooks and mail" placeholder:"CIDR" help:"A private network, such as 10.2.0.0/16, to which webhooks may post, by http too; repeat it for several. dev always allows loopback."`
	SMTPURL        string         `group:"Webhooks and mail" name:"smtp-url" placeholder:"URL" help:"A relay for invitations and digests: smtp://USER:PASSWORD@HOST:587 or smtps://. Without it no mail is sent."`
	MailFrom       string         `group:"Webhooks and mail" placeholder:"ADDRESS" help:"The sender of that mail; serve needs it with --smtp-url. Unless it has a name, each firm's is shown."`
	UIURL          string         `group:"Webhooks and mail" name:"ui-url" placeholder:"URL" help:"The link in the mail of a firm that has set no staffUrl or portalUrl."`
	DigestInterval time.Duration  `group:"Webhooks and mail" default:"1h" help:"The least time between two digests to one person (default: ${default})."`
}

func (f *newsFlags) mailConfig() (mail.Config, error) {
	if f.SMTPURL == "" {
		return mail.Config{}, nil
	}
	relay, err := mail.ParseRelay(f.SMTPURL)
	if err != nil {
		return mail.Config{}, fmt.Errorf("--smtp-url: %w", err)
	}
	from, err := netmail.ParseAddress(f.MailFrom)
	if err != nil {
		return mail.Config{}, errors.New("--smtp-url needs --mail-from, with an address such as portal@firm.example")
	}
	if f.DigestInterval < time.Second || f.DigestInterval > 24*time.Hour {
		return mail.Config{}, errors.New("--digest-interval must be from 1s to 24h")
	}
	if f.UIURL != "" {
		err = text.CheckSignInPage("--ui-url", f.UIURL)
	}
	return mail.Config{Relay: relay, From: *from, Link: f.UIURL, DigestInterval: f.DigestInterval}, err
}
