package cli_test

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/pgtest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

func postmaster(p Program) int {
	p.T.Helper()
	files, _ := filepath.Glob(filepath.Join(p.Dir, "data/postgres/*/postmaster.pid"))
	if len(files) != 1 {
		p.T.Fatalf("want one postmaster.pid, got %v", files)
	}
	content, err := os.ReadFile(files[0])
	want.NoError(p.T, err)
	pid, err := strconv.Atoi(strings.Fields(string(content))[0])
	want.NoError(p.T, err)
	return pid
}

func TestDevSurvivesRestartsAndLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	p := BuildProgram(t)
	var first string
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL, syscall.SIGINT} {
		cmd, url := p.Start("dev")
		answer := SignIn(t, url, "ada@acorn-bakery.example").Must("{documents{nodes{id title}}}").Raw
		if first == "" {
			first = answer
			want.Contains(t, first, "Invoice 1001")
			want.Contains(t, p.Run("export", "--firm", "quill-and-lantern", "--without-files"), `"ref":"term-sheet"`)
		}
		want.Equal(t, "the answer after a restart", answer, first)
		postgres := postmaster(p)
		want.NoError(t, cmd.Process.Signal(signal))
		if err := cmd.Wait(); signal != syscall.SIGKILL {
			want.NoError(t, err)
			want.Error(t, syscall.Kill(postgres, 0), "no such process")
		}
	}

	p.Fails("not a loopback address", "dev", "--listen", "0.0.0.0:0")
	p.Run("export", "--firm", "quill-and-lantern", "-o", "firm.jsonl")
	p.Fails("already", "import", "firm.jsonl")
	want.NoError(t, os.WriteFile(filepath.Join(p.Dir, "bad.jsonl"), []byte(`{"type":"firm","ref":"f","name":"F"}`+"\n"+`{"type":"team"}`), 0o600))
	p.Fails("line 2", "import", "bad.jsonl")

	external := pgtest.Empty(t)
	p.Fails("privity migrate", "import", "firm.jsonl", "--database-url", external.OwnerURL)
	_, url := p.Start("dev", "--database-url", external.AdminURL, "--import", "firm.jsonl")
	want.Equal(t, "readyz", apptest.At(t, url).Do("GET", "/readyz", nil).Status, 200)
	want.Equal(t, "the exported firm", SignIn(t, url, "ada@acorn-bakery.example").Refs("documents", ""), []string{"invoice", "supply-agreement"})
}

func TestDevWithABootstrapAddressStartsEmpty(t *testing.T) {
	t.Parallel()
	_, url := BuildProgram(t).Start("dev", "--database-url", pgtest.New(t).AdminURL, "--bootstrap-email", FounderEmail)
	want.Equal(t, "a demo persona's actor", SignIn(t, url, "ada@acorn-bakery.example").Must("{me{actor{id}}}").Raw, `{"actor":null}`)
	founder := SignIn(t, url, FounderEmail)
	founder.Create(BootstrapHeron)
	want.Equal(t, "firms", founder.Refs("firms", ""), []string{"heron"})
}

func TestServeRefusesToStartAndSaysWhatToSet(t *testing.T) {
	t.Parallel()
	p, issuer, database := BuildProgram(t), StartIssuer(t), pgtest.New(t)
	for _, variable := range []string{"PRIVITY_DATABASE_URL", "PRIVITY_OIDC_ISSUER", "PRIVITY_OIDC_AUDIENCE"} {
		want.Equal(t, "exit code", p.Fails(variable, "serve"), 2)
	}
	serve := issuer.ServeArguments(database.ServerURL)
	for cause, flags := range map[string][]string{
		"bypasses row-level security": {"--database-url", database.AdminURL},
		"owns the tables":             {"--database-url", database.OwnerURL},
		"privity migrate":             {"--database-url", pgtest.Empty(t).ServerURL},
		"database URL is not valid":   {"--database-url", "nonsense"},
		"PRIVITY_OIDC_AUDIENCE":       {"--oidc-audience", ""},
		"give exactly that":           {"--oidc-issuer", issuer.Issuer() + "/"},
		"404":                         {"--oidc-issuer", issuer.Addr()},
		"must be an https URL":        {"--oidc-issuer", "ftp://" + issuer.Server.Addr},
		"with --listen":               {"--listen", issuer.Server.Addr},
		"--bootstrap-email":           {"--bootstrap-email", "nobody"},
		"--cors-origin":               {"--cors-origin", "*"},
	} {
		p.Fails(cause, slices.Concat(serve, flags)...)
	}
}
