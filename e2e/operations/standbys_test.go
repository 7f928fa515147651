package operations

import (
	"net/http"
	"net/url"
	"strconv"
	"syscall"
	"testing"
	"time"

	"privity/internal/surface/app"
	"privity/internal/telemetry"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/pgtest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

// replicated is an office whose server knows both of its databases, and reads from the standby.
type replicated struct {
	*Office
	primary, standby *pgtest.Own
}

func openReplicated(t *testing.T, onStandby map[string]string) replicated {
	t.Parallel()
	primary := pgtest.NewOwn(t, map[string]string{"synchronous_commit": "on"})
	standby := primary.Standby(onStandby)
	both, err := url.Parse(standby.ServerURL)
	want.NoError(t, err)
	first, err := url.Parse(primary.ServerURL)
	want.NoError(t, err)
	both.Host += "," + first.Host
	s := apptest.On(t, primary.Database, readingFrom(standby), func(c *app.Config) { c.Database.URL = both.String() })
	return replicated{OfficeAt(t, s), primary, standby}
}

func readingFrom(standby *pgtest.Own) apptest.Option {
	return func(c *app.Config) {
		c.Database.ReadURLs, c.Metrics = []string{standby.ServerURL}, telemetry.NewMetrics()
	}
}

func (r replicated) standbyReads() int {
	families, _ := r.Config.Metrics.Gather()
	for _, family := range families {
		for _, metric := range family.GetMetric() {
			if family.GetName() == "privity_standby_reads_total" && metric.GetLabel()[0].GetValue() == "standby" {
				return int(metric.GetCounter().GetValue())
			}
		}
	}
	r.T.Fatal("the reads are not counted")
	return 0
}

func (r replicated) awaitStandby() {
	r.T.Helper()
	before := r.standbyReads()
	Eventually(r.T, "the standby answers", func() bool {
		r.Sees("owner", "open")
		return r.standbyReads() > before
	})
}

func TestEveryRevocationIsObeyedThroughALaggingStandby(t *testing.T) {
	r := openReplicated(t, map[string]string{"recovery_min_apply_delay": "5ms"})
	r.Makes("a", "owner", Bind("ann", "engagement_viewer", "secret"))
	r.Makes("b", "owner", Bind("ann", "engagement_viewer", "other"))
	r.Sees("ann", "secret", "other")
	r.awaitStandby()
	bindings, places := []string{r.Named("a"), r.Named("b")}, []string{r.Named("secret"), r.Named("other")}
	before, obeyed := r.standbyReads(), 0
	for round := range revocations {
		going, staying := round%2, 1-round%2
		r.Exec("UPDATE bindings SET revoked_at = NULL WHERE id = $1", gid.Parse(bindings[staying]).Row)
		r.Person("owner").Must("mutation{revokeRole(id:%q){__typename}}", bindings[going])
		if r.Person("ann").Must("{nodes(ids:[%q %q]){__typename}}", places[going], places[staying]).Raw == `[null,{"__typename":"Engagement"}]` {
			obeyed++
		}
	}
	want.Equal(t, "revocations obeyed", obeyed, revocations)
	want.True(t, "the standby answered", r.standbyReads() > before)
	t.Logf("the standby answered %d of them", r.standbyReads()-before)
}

func TestAStandbyThatIsPausedOrAwayIsPassedOver(t *testing.T) {
	r := openReplicated(t, nil)
	r.Uploads("scan", "owner", "open", "A scan")
	r.Sees("staff", "open")
	url := r.URLOf("staff", "scan")
	r.awaitStandby()

	r.standby.Administer("SELECT pg_wal_replay_pause()")
	Eventually(t, "replay is paused", func() (paused bool) {
		r.standby.Administer("SELECT pg_get_wal_replay_pause_state() = 'paused'", &paused)
		return paused
	})
	r.Makes("wall", "owner", WallOff("staff", "acme"))
	before := r.standbyReads()
	want.Equal(t, "a URL from before the wall", r.Get(url).Status, http.StatusForbidden)
	r.Misses("staff", "open", "scan")
	r.Makes("new", "owner", `createAccount(input:{name:"New"})`)
	r.Sees("owner", "new")
	want.Equal(t, "reads on the paused standby", r.standbyReads(), before)

	r.standby.Administer("SELECT pg_wal_replay_resume()")
	r.awaitStandby()
	r.Misses("staff", "open")
	r.Downloads("owner", "scan", "A scan")

	want.NoError(t, r.standby.Cluster.Stop())
	r.Does("owner", `liftWall(id:$wall,reason:"Over")`)
	for range 20 {
		r.Sees("staff", "open")
	}
}

func TestAReadThatLosesItsStandbyIsAnsweredByThePrimary(t *testing.T) {
	r := openReplicated(t, nil)
	r.awaitStandby()
	// On a standby alone, reading a contact ends the connection.
	r.primary.Administer(`CREATE FUNCTION hang_up() RETURNS boolean SECURITY DEFINER LANGUAGE sql
			AS 'SELECT CASE WHEN pg_is_in_recovery() THEN pg_terminate_backend(pg_backend_pid()) ELSE true END';
		GRANT EXECUTE ON FUNCTION hang_up TO PUBLIC;
		CREATE POLICY hang_up ON contacts AS RESTRICTIVE FOR SELECT USING (hang_up())`)
	r.Does("owner", `createContact(input:{accountId:$acme,name:"Carla"})`)
	before := r.standbyReads()
	Eventually(t, "the read begins on the standby", func() bool {
		r.Shows("owner", "contacts{nodes{name}}", `{"nodes":[{"name":"Carla"}]}`)
		return r.standbyReads() > before
	})
	want.Contains(t, r.standby.Log(), "terminating connection")
}

func TestAServerFollowsAPromotedStandby(t *testing.T) {
	r := openReplicated(t, nil)
	r.primary.Administer("ALTER SYSTEM SET synchronous_standby_names = '*'")
	r.primary.Administer("SELECT pg_reload_conf()")
	Eventually(t, "the standby is synchronous", func() (is bool) {
		r.primary.Administer("SELECT EXISTS (SELECT FROM pg_stat_replication WHERE sync_state = 'sync')", &is)
		return is
	})
	r.Sees("staff", "open")
	r.Makes("wall", "owner", WallOff("staff", "acme"))
	r.awaitStandby()

	want.NoError(t, r.primary.Cluster.Stop())
	lost := r.Person("owner").Send("{accounts{totalCount}}")
	want.Equal(t, "with no primary, not even a read", lost.Codes(), []string{"UNAVAILABLE"})
	r.standby.Administer("SELECT pg_promote()")
	Eventually(t, "a change is made", func() bool { return len(r.Person("owner").Send(`mutation{createTeam(name:"After"){id}}`).Codes()) == 0 })
	before := r.standbyReads()
	r.Misses("staff", "open")
	r.Does("owner", `liftWall(id:$wall,reason:"Over")`)
	r.Sees("staff", "open")
	want.Equal(t, "reads sent to it as a standby", r.standbyReads(), before)
}

func TestAStandbyOfAnotherDatabaseIsNeverUsed(t *testing.T) {
	t.Parallel()
	other := pgtest.NewOwn(t, nil)
	// Its log is far ahead, so its position alone would pass.
	other.Administer("DO $$ BEGIN FOR i IN 1..8 LOOP PERFORM pg_logical_emit_message(false, '', ''), pg_switch_wal(); END LOOP; END $$")
	standby := other.Standby(nil)
	r := replicated{Office: OfficeAt(t, apptest.On(t, pgtest.NewOwn(t, nil).Database, readingFrom(standby)))}
	r.Sees("owner", "open", "memo")
	want.Equal(t, "reads on it", r.standbyReads(), 0)
}

func TestAServerGivesUpConnectionsThatNeverAnswer(t *testing.T) {
	o := OpenOffice(t, func(c *app.Config) { c.Database.StatementTimeout = 2 * time.Second })
	owner := o.As("owner@office.example").Acting("office", "staff")
	ask := func() []string { return owner.Send("{accounts{totalCount}}").Codes() }
	Eventually(t, "it answers within its limit", func() bool { return len(ask()) == 0 })
	for _, backend := range OwnerColumn(t, o.Server, "SELECT pid::text FROM pg_stat_activity WHERE datname = current_database() AND usename = 'privity_server'") {
		pid, _ := strconv.Atoi(backend)
		want.NoError(t, syscall.Kill(pid, syscall.SIGSTOP))
		defer func() { _ = syscall.Kill(pid, syscall.SIGCONT) }()
	}
	want.Equal(t, "the first answer", ask(), []string{"UNAVAILABLE"})
	Eventually(t, "service returns on new connections", func() bool { return len(ask()) == 0 })
}
