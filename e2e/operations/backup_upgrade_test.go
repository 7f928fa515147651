package operations

import (
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/pgtest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

// What the first release would have stored had the lease been shared and Preston made the role. Its chain is not verified here.
const laterAt011 = `
	UPDATE public.document_links SET portal_visible = true, shared = true WHERE document_id = (SELECT id FROM public.documents WHERE ref = 'lease-draft');
	UPDATE public.documents SET legal_hold = (ref = 'lease-draft');
	UPDATE public.engagements SET state = 'COMPLETED' WHERE ref = 'bramble-supply';
	CREATE TEMPORARY TABLE made AS SELECT * FROM public.audit_events WHERE operation = 'createApiKey';
	UPDATE made SET id = id + 1, seq = 1000, created_at = created_at + interval '1 hour', operation = 'createRole', target = 'role_1v5p3b9xvh2s7',
		changes = '{"actions":["account.read"],"version":1}', actor_id = (SELECT id FROM public.actors WHERE ref = 'preston');
	INSERT INTO public.audit_events SELECT * FROM made`

func TestTheFirstReleasesDataGainsWhatLaterOnesKeep(t *testing.T) {
	t.Parallel()
	p, database := BuildProgram(t), pgtest.Empty(t)
	restoreDump(t, database.OwnerURL, dumpsFolder+"/011/dump.sql.gz")
	_, err := OpenPool(t, database.OwnerURL).Pgx().Exec(t.Context(), laterAt011)
	want.NoError(t, err)
	p.Run("migrate", "--database-url", database.OwnerURL)
	url := apptest.New(t, servingFrom(database.ServerURL, t.TempDir())).URL

	olive, ada := SignIn(t, url, "olive@quill-and-lantern.example"), SignIn(t, url, "ada@acorn-bakery.example")
	want.Equal(t, "the key", olive.Must("{apiKeys{nodes{working sponsor{ref}}}}").Get("nodes").Raw, `[{"working":true,"sponsor":{"ref":"olive"}}]`)
	want.Equal(t, "the role", olive.Must(`{node(id:"role_1v5p3b9xvh2s7"){...on Role{createdBy{ref} versions{createdBy{ref}}}}}`).Raw,
		`{"createdBy":{"ref":"preston"},"versions":[{"createdBy":{"ref":"preston"}}]}`)

	want.Equal(t, "the holds", olive.Must("{holds{nodes{name target{...on Document{ref}}}}}").Get("nodes").Raw, `[{"name":"Legal hold","target":{"ref":"lease-draft"}}]`)
	want.Equal(t, "the conflicts", olive.Must(`{conflictCheck(names:["Orchards Brambel Ltd"]){node{...on Account{ref}}}}`).Get("#.node.ref").Raw, `["bramble"]`)
	closed := olive.Must("{engagements{nodes{ref retention{closedAt}}}}").Get(`nodes.#(retention.closedAt%"20*")#.ref`).Raw
	want.Equal(t, "the matters with a closing date", closed, `["bramble-supply"]`)

	const byTheFirstFilesName = `{documents(filter:{search:"shop lease draft txt"}){nodes{versions{number} links{id}}}}`
	found := ada.Must(byTheFirstFilesName)
	want.Equal(t, "the client's versions", found.Get("nodes.#.versions.#.number").Raw, "[[1,2]]")
	olive.Create("withdrawVersion(linkId:%s,version:1)", found.Get("nodes.0.links.0.id").Raw)
	olive.Create(`withdrawVersion(linkId:%s,version:2)`, found.Get("nodes.0.links.0.id").Raw)
	want.Equal(t, "the search once the files are withdrawn", ada.Must(byTheFirstFilesName).Get("nodes").Raw, "[]")
}
