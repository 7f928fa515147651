package platform_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"privity/internal/surface/demo"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// platformChanges are mutations that a superadmin could make.
func platformChanges(in Install) []string {
	own := in.Root.Must("{platformBindings(last:1){nodes{id}}}").Get("nodes.0.id").String()
	return []string{
		`createFirm(input:{ref:"third",name:"Third",ownerEmail:"o@third.example",ownerName:"O"})`,
		fmt.Sprintf(`suspendFirm(id:%q,reason:"R")`, in.Quill),
		fmt.Sprintf(`resumeFirm(id:%q,reason:"R")`, in.Quill),
		fmt.Sprintf(`nameOwner(firmId:%q,email:"o@quill.example",reason:"R")`, in.Quill),
		fmt.Sprintf(`disableBuiltInRole(firmId:%q,role:"billing",mode:BLOCK_ALL_NOW,reason:"R")`, in.Quill),
		fmt.Sprintf(`enableBuiltInRole(firmId:%q,role:"billing",reason:"R")`, in.Quill),
		fmt.Sprintf(`bindPlatformRole(subject:%q,role:PLATFORM_SUPERADMIN)`, OliveEmail),
		fmt.Sprintf(`revokePlatformRole(id:%q)`, own),
	}
}

var platformReads = []string{"platformStatus{firms}", "firms{totalCount}", "platformBindings{totalCount}", "platformAuditEvents{totalCount}"}

func TestOpsReadsThePlatformAndChangesNothing(t *testing.T) {
	t.Parallel()
	in := NewInstall(t)
	ops := in.As("ops@host.example")
	binding := in.Root.Create(`bindPlatformRole(subject:"ops@host.example",role:PLATFORM_OPS)`)
	in.Root.Refused(fault.Conflict, `bindPlatformRole(subject:"ops@host.example",role:PLATFORM_OPS)`)
	want.Equal(t, "ops", ops.Must("{me{platformRole actor{id}}}").Raw, `{"platformRole":"PLATFORM_OPS","actor":null}`)
	want.Equal(t, "firms", ops.Refs("firms", ""), []string{"heron", demo.FirmRef})
	status := ops.Must("{platformStatus{firms migration jobs{kind state count}}}")
	want.Equal(t, "the count of firms", status.Get("firms").Int(), 2)
	want.Equal(t, "the migration", int(status.Get("migration").Int()), in.Count("SELECT max(version_id) FROM goose_db_version"))
	want.Contains(t, ops.Must("{platformAuditEvents{nodes{operation}}}").Raw, "bindPlatformRole")

	rootsKey := in.Bearer(IssueKey(in.Root, "scopes:[PLATFORM_READ,PLATFORM_MANAGE_FIRMS,PLATFORM_MANAGE_ROLES,PLATFORM_READ_AUDIT]").Secret)
	for _, c := range []*apptest.Client{ops, in.Olive, rootsKey} {
		for _, change := range platformChanges(in) {
			c.Refused(fault.Forbidden, "%s", change)
		}
		c.Fails(fault.Forbidden, "{firmAuditEvents(firmId:%q){totalCount}}", in.Quill)
	}
	in.Root.Create("revokePlatformRole(id:%q)", binding)
	in.Root.Refused(fault.Conflict, "revokePlatformRole(id:%q)", binding)
	for _, c := range []*apptest.Client{ops, in.Olive, rootsKey} {
		for _, read := range platformReads {
			c.Fails(fault.Forbidden, "{%s}", read)
		}
	}
}

func TestTheLastSuperadminStaysWhenTwoLeaveAtOnce(t *testing.T) {
	t.Parallel()
	in := NewInstall(t)
	ActingID(in.Olive)
	admins, subjects := []*apptest.Client{in.Root, in.Olive}, []string{FounderEmail, OliveEmail}
	bindings := []string{in.Root.Must("{platformBindings{nodes{id}}}").Get("nodes.0.id").String(), ""}
	in.Root.Refused(fault.Conflict, "revokePlatformRole(id:%q)", bindings[0])
	in.Root.Refused(fault.BadInput, `bindPlatformRole(subject:"a typo",role:PLATFORM_SUPERADMIN)`)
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
		if gone = 0; in.Root.Must("{me{platformRole}}").Get("platformRole").String() == "PLATFORM_SUPERADMIN" {
			gone = 1
		}
	}
}

func TestASuperadminSeesNoClientContent(t *testing.T) {
	t.Parallel()
	in := NewInstall(t)
	in.Root.Acting(demo.FirmRef, "staff").Fails(fault.Forbidden, "{documents{totalCount}}")
	in.Olive.Create(`inviteStaff(input:{email:%q,name:"Ines"})`, FounderEmail)
	for _, root := range []*apptest.Client{in.Root.Acting("heron", "staff"), in.Root.Acting(demo.FirmRef, "staff")} {
		for _, list := range []string{"accounts", "engagements", "documents", "contacts"} {
			want.Equal(t, list, root.Refs(list, ""), nil)
		}
		want.Equal(t, "a document by id", root.Sees(in.Document("invoice")), false)
	}
	in.Root.Acting(demo.FirmRef, "staff").Refused(fault.Forbidden, `assignRole(input:{holderId:%q,role:"partner"})`, in.Actor("theo"))
	in.Root.Refused(fault.Forbidden, `nameOwner(firmId:%q,email:"INES@heron.example",reason:"R")`, in.Quill)

	in.Olive.Create(`disableActor(id:%q,reason:"Spoke of Marzipan.")`, in.Actor("theo"))
	log := in.Root.Must(`{firmAuditEvents(firmId:%q,filter:{operation:"disableActor"}){nodes{reason actor{name} targetId}}}`, in.Quill)
	want.Equal(t, "the firm's log", log.Get("nodes").Raw, fmt.Sprintf(`[{"reason":null,"actor":null,"targetId":%q}]`, in.Actor("theo")))
	want.Equal(t, "the trace of that reading", in.Olive.Must(`{auditEvents(filter:{operation:"firmAuditEvents"}){nodes{severity platformRole}}}`).Raw,
		`{"nodes":[{"severity":"HIGH","platformRole":"PLATFORM_SUPERADMIN"}]}`)
}

func TestAFirmIsCreatedSuspendedAndResumed(t *testing.T) {
	t.Parallel()
	in := NewInstall(t)
	const create = `createFirm(input:{ref:"wren",name:"Wren",ownerEmail:"Wren@wren.example",ownerName:"Wren"})`
	firm := in.Root.Create(create)
	in.Root.Refused(fault.Conflict, create)
	wren := in.As("wren@wren.example")
	want.Equal(t, "its owner", wren.Must("{me{clearance roles platformRole}}").Raw, `{"clearance":"RESTRICTED","roles":["owner"],"platformRole":"PLATFORM_USER"}`)
	key := in.Bearer(IssueKey(wren, "scopes:[ACCOUNT_READ]").Secret)

	in.Root.Refused(fault.NotFound, `suspendFirm(id:%q,reason:"Unpaid.")`, gid.Firm.ID(gid.New()))
	in.Root.Refused(fault.BadInput, `suspendFirm(id:%q,reason:" ")`, firm)
	want.Equal(t, "the answer", in.Root.Must(`mutation{suspendFirm(id:%q,reason:"Unpaid."){suspended}}`, firm).Raw, `{"suspended":true}`)
	wren.Fails(fault.Forbidden, "{accounts{totalCount}}")
	key.Fails(fault.Forbidden, "{accounts{totalCount}}")
	wren.Refused(fault.Forbidden, `createAccount(input:{name:"N"})`)
	want.Equal(t, "another firm's accounts", len(in.Olive.Refs("accounts", "")), 3)

	in.Root.Create(`resumeFirm(id:%q,reason:"Paid.")`, firm)
	wren.Create(`createAccount(input:{name:"N"})`)
	want.Equal(t, "accounts once resumed", len(key.Refs("accounts", "")), 1)
	// Creating it made a firm, an actor and a binding.
	want.Equal(t, "what its owner is told", wren.Walk("auditEvents", "filter:{severity:HIGH}", "operation", 10, false),
		[]string{"resumeFirm", "suspendFirm", "createFirm", "createFirm", "createFirm"})
}

func TestALockedOutFirmGetsAnOwnerFromThePlatformOrTheOperator(t *testing.T) {
	t.Parallel()
	in, p := NewInstall(t), BuildProgram(t)
	ActingID(in.Petra)
	in.Exec("UPDATE actors SET disabled = true WHERE ref IN ('olive', 'preston', 'petra')")
	restore := func(firm, email, reason string) []string {
		return []string{"restore-owner", "--database-url", in.Database.OwnerURL, "--firm", firm, "--email", email, "--reason", reason}
	}
	for _, email := range []string{"petra@quill-and-lantern.example", "new@quill.example"} {
		in.Root.Create(`nameOwner(firmId:%q,email:%q,reason:"Locked out.")`, in.Quill, email)
	}
	for _, email := range []string{"Preston@quill-and-lantern.example", "newer@quill.example", OliveEmail} {
		want.Contains(t, p.Run(restore(demo.FirmRef, email, "Locked out.")...), "owner of")
	}
	for _, owner := range []*apptest.Client{in.Petra, in.Preston, in.Olive, in.As("new@quill.example"), in.As("newer@quill.example")} {
		want.Contains(t, owner.Must("{me{roles}}").Raw, `"owner"`)
		want.True(t, "an owner reads what is restricted", owner.Sees(in.Document("secret-recipe")))
	}
	events := in.Olive.Must("{auditEvents(filter:{severity:HIGH}){nodes{actorKind reason}}}")
	// Each actor has an event, and so has each binding but the one that Olive still held.
	want.Equal(t, "who did it", apptest.Strings(events.Get("nodes.#.actorKind")), strings.Fields(strings.Repeat("OPERATOR ", 5)+strings.Repeat("PERSON ", 4)))
	want.Equal(t, "why", slices.Compact(apptest.Strings(events.Get("nodes.#.reason"))), []string{"Locked out."})

	p.Fails(`"nowhere"`, restore("nowhere", OliveEmail, "R")...)
	p.Fails("not an email address", restore(demo.FirmRef, "olive", "R")...)
	p.Fails("reason must not be empty", restore(demo.FirmRef, OliveEmail, " ")...)
}
