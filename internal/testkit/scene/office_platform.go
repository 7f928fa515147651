package scene

import (
	"fmt"
	"time"

	"privity/internal/value/gid"
)

// Crown makes someone the platform's superadmin.
func (o *Office) Crown(who string) {
	o.T.Helper()
	o.Person(who)
	o.Exec(`INSERT INTO platform_bindings (id, person_id, role, created_at)
		SELECT $1, person_id, 'platform_superadmin', now() FROM actors WHERE ref = $2`, gid.New(), who)
}

func GlassFor(who, role string, d time.Duration, more string) string {
	return fmt.Sprintf(`mutation{grantBreakGlass(input:{firmId:$firm,email:"%s@office.example",role:%q,reason:"Outage",%s,%s})}`, who, role, ExpiringIn(d), more)
}
