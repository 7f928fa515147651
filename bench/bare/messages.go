package bare

import (
	"context"
	"errors"
	"math/rand/v2"
	"strconv"
	"time"

	"privity/bench/bare/graph"
)

func (r resolver) Mutation() graph.MutationResolver { return r }

// SendMessage inserts a message and an audit row in one transaction.
func (r resolver) SendMessage(ctx context.Context, conversationID, body string) (*graph.Message, error) {
	conversation, err := strconv.ParseInt(conversationID, 10, 64)
	if err != nil {
		return nil, err
	}
	tx, err := r.client.Tx(ctx)
	if err != nil {
		return nil, err
	}
	id, now := rand.Int64(), time.Now()
	message := &graph.Message{ID: strconv.FormatInt(id, 10)}
	err = tx.Message.Create().SetID(id).SetFirmID(r.firm).SetConversationID(conversation).SetAuthorName("Anyone").SetBody(body).SetCreatedAt(now).Exec(ctx)
	if err == nil {
		err = tx.Event.Create().SetID(rand.Int64()).SetFirmID(r.firm).SetSeq(id).SetTarget(message.ID).SetCreatedAt(now).Exec(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, tx.Rollback())
	}
	return message, tx.Commit()
}
