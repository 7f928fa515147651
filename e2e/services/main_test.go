// Package services tries Privity with what firms run around it: issuers, proxies, clients and a managed PostgreSQL.
package services

import (
	"testing"

	"privity/internal/testkit/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }
