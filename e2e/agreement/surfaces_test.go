package agreement

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"privity/internal/authz"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

// Whatever can be asked in more than one way gets one answer.
func TestGraphQLAuthZENAndMCPAgree(t *testing.T) {
	t.Parallel()
	eachFirm(t, 1, func(t *testing.T, tr trial) {
		owner := tr.As(tr.Actor("owner").Email)
		tr.Exec("UPDATE walls SET revoked_at = now() WHERE actor_id = $1 AND revoked_at IS NULL", tr.ids[gid.Actor]["owner"].Row)
		documents := slices.Sorted(maps.Keys(tr.ids[gid.Document]))
		able, outcomes := map[string][]string{}, map[string]bool{}
		for _, actor := range tr.Actors {
			me := tr.ids[gid.Actor][actor.Ref].String()
			for _, action := range []authz.Action{authz.DocumentRead, authz.DocumentUpdate} {
				batch, allowed := AuthZENQuestion(me, action.String(), tr.ids[gid.Document][documents[0]].String()), []string{}
				var members []Object
				for _, ref := range documents {
					id := tr.ids[gid.Document][ref].String()
					if members = append(members, Object{"resource": AuthZENEntity(id)}); tr.Denial(actor.Ref, action.String(), "document", ref) == "" {
						allowed, able[action.String()+id] = append(allowed, id), append(able[action.String()+id], me)
					}
				}
				want.Equal(t, actor.Ref+"'s search, by the owner", Searched(t, owner, "resource", batch, 7), Sorted(allowed))
				if actor.Disabled || actor.Kind == string(authz.Service) {
					continue
				}
				own := tr.As(actor.Email).Acting(tr.Ref, strings.ToLower(actor.Kind))
				want.Equal(t, actor.Ref+"'s own search", Searched(t, own, "resource", batch, 200), Sorted(allowed))
				batch["evaluations"] = members[:min(len(members), 8)]
				answers, assistant := DecisionPoint(t, own, "evaluations", batch).Get("evaluations"), ConnectAssistant(t, own, tr.URL)
				want.Equal(t, "asked by the owner", DecisionPoint(t, owner, "evaluations", batch).Get("evaluations").Raw, answers.Raw)
				for i, answer := range answers.Array() {
					id := tr.ids[gid.Document][documents[i]].String()
					reason := own.Check(action.Enum(), id)
					outcomes[reason] = true
					want.Equal(t, "AuthZEN's reason", ReasonIn(t, answer), reason)
					want.Equal(t, "MCP's", assistant.Must("check_access", Object{"action": action.String(), "resourceId": id}).Get("reason").String(), reason)
				}
				if action == authz.DocumentRead && len(allowed) > 0 {
					want.Equal(t, "MCP's documents", apptest.Sorted(assistant.Must("search_documents", Object{"limit": 200}).Get("nodes.#.id")), Sorted(allowed))
					actions := apptest.Sorted(own.Must("{node(id:%q){... on Document{allowedActions}}}", allowed[0]).Get("allowedActions"))
					spelled := strings.Fields(strings.ToUpper(strings.ReplaceAll(
						strings.Join(Searched(t, own, "action", AuthZENQuestion(me, "", allowed[0]), 3), " "), ".", "_")))
					want.Equal(t, "the actions", Sorted(spelled), actions)
				}
			}
		}
		for _, ref := range documents {
			id := tr.ids[gid.Document][ref].String()
			request := WithMember(AuthZENQuestion("", "document.update", id), "subject", Object{"type": "actor"})
			want.Equal(t, "who can update "+ref, Searched(t, owner, "subject", request, 3), Sorted(able["document.update"+id]))
		}
		want.True(t, "allows, denials and hidden rows were all compared", outcomes[""] && outcomes["SCOPE_MISMATCH"] && len(outcomes) > 2)
	})
}
