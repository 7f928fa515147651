package services

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/pgtest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestAFirmGoesFromAnEmptyManagedDatabaseToAPartnerAndAClientByTheManual(t *testing.T) {
	t.Parallel()
	page, p := InRepository("docs/sign-in.md"), BuildProgram(t)
	cluster, adminURL := ManagedCluster(t)
	RunSQL(t, adminURL, strings.ReplaceAll(CodeBlocks(t, page, "sql")[0], "…", "secret"))
	as := func(role string) string {
		return AsRole(t, cluster.AdminURL("privity"), role, "secret") + "&pool_max_conns=8"
	}
	staff, clients := StartProvider(t, FounderEmail), StartProvider(t, "ada@acorn.example")
	issuers := p.File("issuers.json", "%s", strings.NewReplacer("https://id.firm.example", string(staff), "https://clients.firm.example", string(clients)).Replace(CodeBlocks(t, page, "json")[0]))

	flags := []string{"--database-url", as("privity_server"), "--issuers", issuers, "--bootstrap-email", FounderEmail}
	p.Fails("privity migrate", append([]string{"doctor"}, flags...)...)
	p.Run("migrate", "--database-url", as("privity_owner"))
	want.Contains(t, p.Run(append([]string{"doctor"}, flags...)...), "ok    file store")
	p.Fails("bypass row-level security", append([]string{"serve"}, append(flags, "--database-url", as("administrator"))...)...)
	_, url := p.Start(append([]string{"serve"}, flags...)...)
	by := func(provider Provider, client, email string) *apptest.Client {
		return apptest.At(t, url).With("Authorization", "Bearer "+provider.SignIn(t, client, email))
	}

	bootstrap := CodeBlocks(t, page, "graphql")[0]
	want.Contains(t, string(by(clients, "portal", FounderEmail).Fails(fault.Forbidden, "%s", bootstrap).Body), "an issuer that signs in staff")
	owner := by(staff, "desk", FounderEmail)
	owner.Must("%s", bootstrap)
	owner.Create(`assignRole(input:{holderId:%q,role:"partner"})`, owner.Create(`inviteStaff(input:{email:"pat@heron.example",name:"Pat"})`))
	account := owner.Create(`createAccount(input:{name:"Acorn"})`)
	owner.Create(`invitePortalContact(input:{contactId:%q})`, owner.Create(`createContact(input:{accountId:%q,name:"Ada",email:"ada@acorn.example"})`, account))

	// Neither issuer claims the other's kind, though it vouches for the address.
	for _, crossed := range []*apptest.Client{by(clients, "portal", "pat@heron.example"), by(staff, "desk", "ada@acorn.example")} {
		want.Contains(t, string(crossed.Fails(fault.Forbidden, "{accounts{totalCount}}").Body), "this issuer does not sign in")
	}
	want.Equal(t, "the partner", by(staff, "desk", "pat@heron.example").Must("{me{roles}}").Get("roles").Raw, `["member","partner"]`)
	want.Equal(t, "the client", by(clients, "portal", "ada@acorn.example").Must("{accounts{nodes{name}}}").Get("nodes").Raw, `[{"name":"Acorn"}]`)
	want.Equal(t, "another application's token", by(staff, "sibling", "pat@heron.example").Send("{me{email}}").Status, http.StatusUnauthorized)
	p.Run("audit", "verify", "--database-url", as("privity_owner"))
}

func TestARoleThatCanMakeRolesIsRefusedWhereItCouldBecomeTheOwner(t *testing.T) {
	t.Parallel()
	database := pgtest.NewOwn(t, nil)
	var version int
	database.Administer("SELECT current_setting('server_version_num')::integer", &version)
	database.Administer("ALTER ROLE privity_server CREATEROLE")
	err := OpenPool(t, database.ServerURL).CheckFenced(t.Context())
	if version < 160000 {
		want.Error(t, err, "CREATEROLE")
	} else {
		want.NoError(t, err)
	}
	database.Administer("ALTER ROLE privity_server NOCREATEROLE REPLICATION")
	want.Error(t, OpenPool(t, database.ServerURL).CheckFenced(t.Context()), "bypasses")
}

func TestAReadOnlyDatabaseIsUnavailableForChangesAndNotReady(t *testing.T) {
	t.Parallel()
	database := pgtest.NewOwn(t, nil)
	o := OfficeAt(t, apptest.On(t, database.Database))
	owner := o.Person("owner")
	readyAs := func(setting string, status int) {
		database.Administer("ALTER SYSTEM SET default_transaction_read_only = " + setting)
		database.Administer("SELECT pg_reload_conf()")
		Eventually(t, "readiness follows", func() bool { return owner.Do(http.MethodGet, "/readyz", nil).Status == status })
	}
	readyAs("on", http.StatusServiceUnavailable)
	owner.Refused(fault.Unavailable, `createTeam(name:"Late")`)
	o.Sees("owner", "open")
	readyAs("off", http.StatusOK)
	owner.Create(`createTeam(name:"In time")`)
}

func TestDoctorSaysWhatToChange(t *testing.T) {
	t.Parallel()
	p, database, issuer := BuildProgram(t), pgtest.New(t), StartIssuer(t)
	said, passed := p.Tries("", "doctor", "--database-url", database.OwnerURL, "--read-database-url", database.ServerURL,
		"--oidc-issuer", issuer.Issuer()+"/", "--oidc-audience", "privity", "--files", p.File("a-file", ""), "--clamd", filepath.Join(p.Dir, "no-socket"))
	want.True(t, "it fails", !passed)
	for _, finding := range []string{
		"FAIL  database: role: ", "CREATE ROLE privity_server", "ok    database: migrations", "warn  database: standby 1: it is a primary",
		"FAIL  issuer ", "FAIL  file store", "FAIL  clamd: scanning", "4 of the checks failed",
	} {
		want.Contains(t, said, finding)
	}
}

func TestTheContainerFilesKeepSecretsOutAndComeBackUp(t *testing.T) {
	t.Parallel()
	for file, part := range map[string]string{".dockerignore": "**/.env\n", "Dockerfile": "install -y --no-install-recommends openssl", "compose.yaml": "build: .\n    restart: "} {
		content, err := os.ReadFile(InRepository(file))
		want.NoError(t, err)
		want.Contains(t, string(content), part)
	}
}
