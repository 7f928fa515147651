package e2e

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"privity/internal/surface/demo"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// install is a bootstrapped platform that also holds the demo firm, of which its superadmin is no part.
type install struct {
	cast
	root  *apptest.Client
	quill string
}

func newInstall(t *testing.T) install {
	t.Helper()
	s := apptest.New(t, bootstrappedBy(founderEmail))
	root := s.As(founderEmail)
	root.Create(bootstrapHeron)
	s.Import(demo.Firm())
	c := castOf(s)
	return install{c, root, c.ID(gid.Firm, demo.FirmRef)}
}

// platformChanges are mutations that a superadmin could make.
func (in install) platformChanges() []string {
	own := in.root.Must("{platformBindings(last:1){nodes{id}}}").Get("nodes.0.id").String()
	return []string{
		`createFirm(input:{ref:"third",name:"Third",ownerEmail:"o@third.example",ownerName:"O"})`,
		fmt.Sprintf(`suspendFirm(id:%q,reason:"R")`, in.quill),
		fmt.Sprintf(`resumeFirm(id:%q,reason:"R")`, in.quill),
		fmt.Sprintf(`nameOwner(firmId:%q,email:"o@quill.example",reason:"R")`, in.quill),
		fmt.Sprintf(`disableBuiltInRole(firmId:%q,role:"billing",mode:BLOCK_ALL_NOW,reason:"R")`, in.quill),
		fmt.Sprintf(`enableBuiltInRole(firmId:%q,role:"billing",reason:"R")`, in.quill),
		fmt.Sprintf(`bindPlatformRole(subject:%q,role:PLATFORM_SUPERADMIN)`, oliveEmail),
		fmt.Sprintf(`revokePlatformRole(id:%q)`, own),
	}
}

var platformReads = []string{"platformStatus{firms}", "firms{totalCount}", "platformBindings{totalCount}", "platformAuditEvents{totalCount}"}

func TestOpsReadsThePlatformAndChangesNothing(t *testing.T) {
	t.Parallel()
	in := newInstall(t)
	ops := in.As("ops@host.example")
	binding := in.root.Create(`bindPlatformRole(subject:"ops@host.example",role:PLATFORM_OPS)`)
	in.root.Refused(fault.Conflict, `bindPlatformRole(subject:"ops@host.example",role:PLATFORM_OPS)`)
	want.Equal(t, "ops", ops.Must("{me{platformRole actor{id}}}").Raw, `{"platformRole":"PLATFORM_OPS","actor":null}`)
	want.Equal(t, "firms", ops.Refs("firms", ""), []string{"heron", demo.FirmRef})
	status := ops.Must("{platformStatus{firms migration jobs{kind state count}}}")
	want.Equal(t, "the count of firms", status.Get("firms").Int(), 2)
	want.Equal(t, "the migration", int(status.Get("migration").Int()), in.Count("SELECT max(version_id) FROM goose_db_version"))
	want.Contains(t, ops.Must("{platformAuditEvents{nodes{operation}}}").Raw, "bindPlatformRole")

	rootsKey := in.Bearer(issueKey(in.root, "scopes:[PLATFORM_READ,PLATFORM_MANAGE_FIRMS,PLATFORM_MANAGE_ROLES,PLATFORM_READ_AUDIT]").secret)
	for _, c := range []*apptest.Client{ops, in.olive, rootsKey} {
		for _, change := range in.platformChanges() {
			c.Refused(fault.Forbidden, "%s", change)
		}
		c.Fails(fault.Forbidden, "{firmAuditEvents(firmId:%q){totalCount}}", in.quill)
	}
	in.root.Create("revokePlatformRole(id:%q)", binding)
	in.root.Refused(fault.Conflict, "revokePlatformRole(id:%q)", binding)
	for _, c := range []*apptest.Client{ops, in.olive, rootsKey} {
		for _, read := range platformReads {
			c.Fails(fault.Forbidden, "{%s}", read)
		}
	}
}

func TestTheLastSuperadminStaysWhenTwoLeaveAtOnce(t *testing.T) {
	t.Parallel()
	in := newInstall(t)
	actingID(in.olive)
	admins, subjects := []*apptest.Client{in.root, in.olive}, []string{founderEmail, oliveEmail}
	bindings := []string{in.root.Must("{platformBindings{nodes{id}}}").Get("nodes.0.id").String(), ""}
	in.root.Refused(fault.Conflict, "revokePlatformRole(id:%q)", bindings[0])
	in.root.Refused(fault.BadInput, `bindPlatformRole(subject:"a typo",role:PLATFORM_SUPERADMIN)`)
	gone := 1
	for round := range 10 {
		bindings[gone] = admins[1-gone].Create("bindPlatformRole(subject:%q,role:PLATFORM_SUPERADMIN)", subjects[gone])
		var racers sync.WaitGroup
		var codes [2][]string
		for i, admin := range admins {
			// In even rounds each leaves; in odd ones each removes the other.
			racers.Go(func() {
				codes[i] = admin.Send("mutation{revokePlatformRole(id:%q){id}}", bindings[(i+round)%2]).Codes()
			})
		}
		racers.Wait()
		want.Equal(t, "refusals", append(codes[0], codes[1]...), []string{[]string{"CONFLICT", "FORBIDDEN"}[round%2]})
		want.Equal(t, "superadmins", in.Count("SELECT count(*) FROM platform_bindings WHERE revoked_at IS NULL"), 1)
		if gone = 0; in.root.Must("{me{platformRole}}").Get("platformRole").String() == "PLATFORM_SUPERADMIN" {
			gone = 1
		}
	}
}

func TestASuperadminSeesNoClientContent(t *testing.T) {
	t.Parallel()
	in := newInstall(t)
	in.root.Acting(demo.FirmRef, "staff").Fails(fault.Forbidden, "{documents{totalCount}}")
	in.olive.Create(`inviteStaff(input:{email:%q,name:"Ines"})`, founderEmail)
	for _, root := range []*apptest.Client{in.root.Acting("heron", "staff"), in.root.Acting(demo.FirmRef, "staff")} {
		for _, list := range []string{"accounts", "engagements", "documents", "contacts"} {
			want.Equal(t, list, root.Refs(list, ""), nil)
		}
		want.Equal(t, "a document by id", root.Sees(in.document("invoice")), false)
	}
	in.root.Acting(demo.FirmRef, "staff").Refused(fault.Forbidden, `assignRole(input:{holderId:%q,role:"partner"})`, in.actor("theo"))
	in.root.Refused(fault.Forbidden, `nameOwner(firmId:%q,email:"INES@heron.example",reason:"R")`, in.quill)

	in.olive.Create(`disableActor(id:%q,reason:"Spoke of Marzipan.")`, in.actor("theo"))
	log := in.root.Must(`{firmAuditEvents(firmId:%q,filter:{operation:"disableActor"}){nodes{reason actor{name} targetId}}}`, in.quill)
	want.Equal(t, "the firm's log", log.Get("nodes").Raw, fmt.Sprintf(`[{"reason":null,"actor":null,"targetId":%q}]`, in.actor("theo")))
	want.Equal(t, "the trace of that reading", in.olive.Must(`{auditEvents(filter:{operation:"firmAuditEvents"}){nodes{severity platformRole}}}`).Raw,
		`{"nodes":[{"severity":"HIGH","platformRole":"PLATFORM_SUPERADMIN"}]}`)
}

func TestAFirmIsCreatedSuspendedAndResumed(t *testing.T) {
	t.Parallel()
	in := newInstall(t)
	const create = `createFirm(input:{ref:"wren",name:"Wren",ownerEmail:"Wren@wren.example",ownerName:"Wren"})`
	firm := in.root.Create(create)
	in.root.Refused(fault.Conflict, create)
	wren := in.As("wren@wren.example")
	want.Equal(t, "its owner", wren.Must("{me{clearance roles platformRole}}").Raw, `{"clearance":"RESTRICTED","roles":["owner"],"platformRole":"PLATFORM_USER"}`)
	key := in.Bearer(issueKey(wren, "scopes:[ACCOUNT_READ]").secret)

	in.root.Refused(fault.NotFound, `suspendFirm(id:%q,reason:"Unpaid.")`, gid.Firm.ID(gid.New()))
	in.root.Refused(fault.BadInput, `suspendFirm(id:%q,reason:" ")`, firm)
	want.Equal(t, "the answer", in.root.Must(`mutation{suspendFirm(id:%q,reason:"Unpaid."){suspended}}`, firm).Raw, `{"suspended":true}`)
	wren.Fails(fault.Forbidden, "{accounts{totalCount}}")
	key.Fails(fault.Forbidden, "{accounts{totalCount}}")
	wren.Refused(fault.Forbidden, `createAccount(input:{name:"N"})`)
	want.Equal(t, "another firm's accounts", len(in.olive.Refs("accounts", "")), 3)

	in.root.Create(`resumeFirm(id:%q,reason:"Paid.")`, firm)
	wren.Create(`createAccount(input:{name:"N"})`)
	want.Equal(t, "accounts once resumed", len(key.Refs("accounts", "")), 1)
	// Creating it made a firm, an actor and a binding.
	want.Equal(t, "what its owner is told", wren.Walk("auditEvents", "filter:{severity:HIGH}", "operation", 10, false),
		[]string{"resumeFirm", "suspendFirm", "createFirm", "createFirm", "createFirm"})
}

func TestALockedOutFirmGetsAnOwnerFromThePlatformOrTheOperator(t *testing.T) {
	t.Parallel()
	in, p := newInstall(t), build(t)
	actingID(in.petra)
	in.Exec("UPDATE actors SET disabled = true WHERE ref IN ('olive', 'preston', 'petra')")
	restore := func(firm, email, reason string) []string {
		return []string{"restore-owner", "--database-url", in.Database.OwnerURL, "--firm", firm, "--email", email, "--reason", reason}
	}
	for _, email := range []string{"petra@quill-and-lantern.example", "new@quill.example"} {
		in.root.Create(`nameOwner(firmId:%q,email:%q,reason:"Locked out.")`, in.quill, email)
	}
	for _, email := range []string{"Preston@quill-and-lantern.example", "newer@quill.example", oliveEmail} {
		want.Contains(t, p.run(restore(demo.FirmRef, email, "Locked out.")...), "owner of")
	}
	for _, owner := range []*apptest.Client{in.petra, in.preston, in.olive, in.As("new@quill.example"), in.As("newer@quill.example")} {
		want.Contains(t, owner.Must("{me{roles}}").Raw, `"owner"`)
		want.True(t, "an owner reads what is restricted", owner.Sees(in.document("secret-recipe")))
	}
	events := in.olive.Must("{auditEvents(filter:{severity:HIGH}){nodes{actorKind reason}}}")
	// Each actor has an event, and so has each binding but the one that Olive still held.
	want.Equal(t, "who did it", apptest.Strings(events.Get("nodes.#.actorKind")), strings.Fields(strings.Repeat("OPERATOR ", 5)+strings.Repeat("PERSON ", 4)))
	want.Equal(t, "why", slices.Compact(apptest.Strings(events.Get("nodes.#.reason"))), []string{"Locked out."})

	p.fails(`"nowhere"`, restore("nowhere", oliveEmail, "R")...)
	p.fails("not an email address", restore(demo.FirmRef, "olive", "R")...)
	p.fails("reason must not be empty", restore(demo.FirmRef, oliveEmail, " ")...)
}
