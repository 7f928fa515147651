// Package hooksecret keeps the secrets of webhooks, which leave it only as they are issued.
package hooksecret

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"net/http"
	"strconv"
	"strings"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
)

// Overlap is how long a former secret signs beside the new one.
const Overlap = 24 * time.Hour

// Issue gives a webhook of the viewer's firm a new secret. One that had none begins at the firm's newest activity.
func Issue(ctx context.Context, webhook authz.ID, keepFormer bool) (string, error) {
	var random [32]byte
	_, _ = rand.Read(random[:]) // It never fails.
	v, secret := access.From(ctx), "whsec_"+base64.StdEncoding.EncodeToString(random[:])
	_, err := door.Exec(ctx, clause.Raw(`INSERT INTO webhook_senders (firm_id, id, secret, position)
		SELECT $1, $2, $3, coalesce(max(created_at), 'epoch') FROM activities WHERE firm_id = $1
		ON CONFLICT (firm_id, id) DO UPDATE SET secret = excluded.secret, former_secret = CASE WHEN $4 THEN webhook_senders.secret END, former_until = $5`,
		v.FirmID, webhook, secret, keepFormer, v.Now.Add(Overlap)))
	return secret, err
}

// Sign gives the headers of one attempt, with a signature for each secret that holds.
func Sign(ctx context.Context, webhook authz.ID, id string, payload []byte) (http.Header, error) {
	v := access.From(ctx)
	var secrets, signatures []string
	err := door.Get(ctx, clause.Raw("SELECT array_remove(ARRAY[secret, CASE WHEN former_until > $3 THEN former_secret END], NULL) FROM webhook_senders WHERE firm_id = $1 AND id = $2",
		v.FirmID, webhook, v.Now), door.Text(&secrets))
	if err != nil {
		return nil, err
	}
	for _, secret := range secrets {
		signer, err := standardwebhooks.NewWebhook(secret)
		if err != nil {
			return nil, err
		}
		signature, err := signer.Sign(id, v.Now, payload)
		if err != nil {
			return nil, err
		}
		signatures = append(signatures, signature)
	}
	return http.Header{
		"Webhook-Id": {id}, "Webhook-Timestamp": {strconv.FormatInt(v.Now.Unix(), 10)}, "Webhook-Signature": {strings.Join(signatures, " ")},
	}, nil
}
