package postgres

import (
	"strconv"

	"privity/internal/authz"
)

// Identity is what row-level security knows of a request, in the form it is sent.
type Identity struct{ settings []any }

const setIdentity = `SELECT
	set_config('privity.firm', $1, true), set_config('privity.actor', $2, true),
	set_config('privity.portal', $3, true), set_config('privity.administers', $4, true),
	set_config('privity.clearance', $5, true), set_config('privity.classes', $6, true),
	set_config('privity.places', $7, true), set_config('privity.walls', $8, true),
	set_config('privity.intake_walls', $9, true), set_config('privity.allowed', $10, true),
	set_config('privity.guest_of', $11, true), set_config('privity.unfenced', 'false', true)`

// ActorIdentity confines a transaction to an actor's perimeter.
func ActorIdentity(s *authz.Snapshot) Identity {
	actor, p := s.Actor(), s.Perimeter()
	identity := FirmIdentity(s.Firm().ID)
	identity.settings[1] = number(actor.ID)
	if s.Enabled() {
		copy(identity.settings[2:], []any{
			strconv.FormatBool(actor.Kind == authz.Portal), strconv.FormatBool(p.Administers),
			number(actor.Clearance), number(p.Places.Classes),
			ArrayText(p.Places.IDs), ArrayText(p.Walls), ArrayText(p.IntakeWalls), ArrayText(p.Allowed), ArrayText(p.GuestOf),
		})
	}
	return identity
}

// FirmIdentity enters a firm as nobody: only statements past row security see its rows.
func FirmIdentity(firm authz.ID) Identity {
	return Identity{[]any{number(firm), "", "", "", "", "", "", "", "", "", ""}}
}

// Assume sets the identity for the rest of the transaction.
func (c *Conn) Assume(identity Identity) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pending = append(c.pending, statement{setIdentity, identity.settings})
	c.firm, _ = identity.settings[0].(string)
	c.lifted = lift{}
}

func number[N ~int64 | ~int16](n N) string { return strconv.FormatInt(int64(n), 10) }

// ArrayText spells ids as PostgreSQL reads an array.
func ArrayText(ids []authz.ID) string {
	text := append(make([]byte, 0, 2+20*len(ids)), '{')
	for i, id := range ids {
		if i > 0 {
			text = append(text, ',')
		}
		text = strconv.AppendInt(text, int64(id), 10)
	}
	return string(append(text, '}'))
}
