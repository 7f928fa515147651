package webhooks

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/caller/hooksecret"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/news"
)

// Waits are the pauses between the attempts at one delivery, each lengthened by up to a fifth. They come to about three days.
var Waits = []time.Duration{2 * time.Second, 10 * time.Second, time.Minute, 5 * time.Minute, 30 * time.Minute, 2 * time.Hour, 6 * time.Hour, 12 * time.Hour, 24 * time.Hour, 24 * time.Hour}

// payload is all that a receiver is told.
type payload struct {
	Type      news.Kind `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      struct {
		ID           gid.ID  `json:"id"`
		SubjectID    gid.ID  `json:"subjectId"`
		AccountID    *gid.ID `json:"accountId,omitzero"`
		EngagementID *gid.ID `json:"engagementId,omitzero"`
	} `json:"data"`
}

func payloadOf(v *access.Viewer, a *ent.Activity) ([]byte, error) {
	ifSeen := func(id gid.ID) *gid.ID {
		if _, seen := v.Seen(id); seen {
			return &id
		}
		return nil
	}
	p := payload{Type: a.Kind, Timestamp: a.CreatedAt.UTC()}
	p.Data.ID, p.Data.SubjectID = a.GlobalID(), a.Kind.Subject().ID(a.SubjectID)
	p.Data.AccountID, p.Data.EngagementID = ifSeen(gid.Account.ID(a.AccountID)), ifSeen(gid.Engagement.ID(a.EngagementID))
	return json.Marshal(p)
}

// attempt decides on a delivery afresh, and then sends it, holding no connection to the database meanwhile.
func (d *Dispatcher) attempt(ctx context.Context, c claim, delivery *ent.WebhookDelivery) error {
	sending, cancel := context.WithTimeout(ctx, AttemptTime)
	defer cancel()
	var request *http.Request
	var address string
	err := d.asSponsor(ctx, c, func(ctx context.Context, webhook *ent.Webhook) error {
		found, err := ActivitiesOf(ctx, delivery)
		if err != nil || found[delivery.ActivityID] == nil {
			return err
		}
		body, err := payloadOf(access.From(ctx), found[delivery.ActivityID])
		if err != nil {
			return err
		}
		address = webhook.URL
		if request, err = http.NewRequestWithContext(sending, http.MethodPost, address, bytes.NewReader(body)); err == nil {
			request.Header, err = hooksecret.Sign(ctx, webhook.ID, delivery.GlobalID().String(), body)
		}
		return err
	})
	which := clause.New("firm_id = ? AND id = ?", c.Firm, delivery.ID)
	if err != nil {
		return err
	}
	if request == nil {
		return d.write(ctx, c, clause.New("UPDATE webhook_deliveries SET state = 'WITHHELD', next_attempt_at = NULL WHERE ?", which))
	}
	status, failure := d.post(request)
	if failure != "" && ctx.Err() != nil {
		return ctx.Err()
	}
	state, wait := lifecycle.Delivered, (*time.Duration)(nil)
	if tried := delivery.Attempts - delivery.ReplayedAfter; failure != "" && tried < len(Waits) && status != http.StatusGone {
		state, wait = lifecycle.DeliveryPending, new(Waits[tried]+rand.N(Waits[tried]/5))
	} else if failure != "" {
		state = lifecycle.DeliveryFailed
	}
	err = d.write(ctx, c, clause.New(`UPDATE webhook_deliveries SET state = ?, attempts = attempts + 1, attempted_at = now(), next_attempt_at = now() + ?::interval,
		status = nullif(?::integer, 0), failure = nullif(?, '') WHERE ?`, state, wait, status, failure, which))
	if err == nil && status == http.StatusGone {
		return d.turnOff(ctx, c, address)
	}
	return err
}

// post words a failure itself, so that the log cannot be used to read what some address answers.
func (d *Dispatcher) post(request *http.Request) (status int, failure string) {
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Privity")
	response, err := d.transports[request.URL.Scheme].RoundTrip(request)
	if err == nil {
		_, _ = io.CopyN(io.Discard, response.Body, 4<<10) // That lets the connection be used again.
		status = response.StatusCode
		response.Body.Close()
	}
	_, unresolved := errors.AsType[*net.DNSError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case status/100 == 2:
	case status/100 == 3:
		failure = "the receiver redirects, and redirects are not followed"
	case err == nil:
		failure = "the receiver answered with an error"
	case errors.Is(err, errPrivate):
		failure = errPrivate.Error()
	case errors.Is(err, errPlainHTTP):
		failure = errPlainHTTP.Error()
	case unresolved:
		failure = "the host's name does not resolve"
	case untrusted:
		failure = "the receiver's certificate is not trusted"
	case request.Context().Err() != nil:
		failure = "the receiver did not answer in time"
	default:
		failure = "the receiver cannot be reached"
	}
	return status, failure
}

// turnOff obeys a receiver that wants no more, unless the webhook has been given another meanwhile.
func (d *Dispatcher) turnOff(ctx context.Context, c claim, address string) error {
	return d.sessions.Act(ctx, session.Agent{Firm: c.Firm, Kind: session.System}, "disableWebhook", func(ctx context.Context) error {
		changed, err := door.Exec(ctx, clause.New("UPDATE webhooks SET enabled = false WHERE firm_id = ? AND id = ? AND enabled AND url = ?", c.Firm, c.Webhook, address))
		if changed > 0 {
			audit.Record(ctx, audit.Event{Target: gid.Webhook.ID(c.Webhook), Changes: audit.Changes{"enabled": audit.Change(true, false), "status": http.StatusGone}})
		}
		return err
	})
}
