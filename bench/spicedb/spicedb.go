// Package spicedb answers whether an actor may read a document from SpiceDB, over gRPC. Its HTTP
// gateway is a proxy in front of that, so it could only be slower.
package spicedb

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"debug/buildinfo"
	_ "embed"
	"errors"
	"fmt"

	v1 "github.com/authzed/authzed-go/proto/authzed/api/v1"
	"github.com/jackc/pgx/v5"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	health "google.golang.org/grpc/health/grpc_health_v1"

	"privity/bench/child"
	"privity/bench/load"
	"privity/bench/stage"
)

const (
	program  = "bin/spicedb"
	database = "spicedb"
)

//go:embed schema.zed
var schema string

// Server is a running SpiceDB.
type Server struct {
	process     *child.Process
	conn        *grpc.ClientConn
	permissions v1.PermissionsServiceClient
}

// Start serves the site's firm from a database of SpiceDB's own, loading it unless an earlier run did.
func Start(ctx context.Context, s *stage.Stage, site *stage.Site) (*Server, error) {
	fingerprint := fmt.Sprintf("%d %x", site.ID, sha256.Sum256([]byte(schema)))
	var loaded bool
	err := site.Admin.QueryRow(ctx, `SELECT EXISTS (
		SELECT FROM pg_database WHERE datname = $1 AND shobj_description(oid, 'pg_database') = $2)`, database, fingerprint).Scan(&loaded)
	if err == nil && !loaded {
		err = s.Administer(ctx, "DROP DATABASE IF EXISTS "+database, "CREATE DATABASE "+database)
	}
	if err != nil {
		return nil, err
	}
	server, err := serve(ctx, s)
	if err != nil || loaded {
		return server, err
	}
	if err = server.load(ctx, site); err == nil {
		err = settle(ctx, s, fingerprint)
	}
	if err != nil {
		server.Stop()
		return nil, err
	}
	return server, nil
}

func serve(ctx context.Context, s *stage.Stage) (*Server, error) {
	command := func(name string, args ...string) child.Command {
		c := s.Command(name, append([]string{program}, append(args, "--datastore-engine=postgres", "--skip-release-check", "--log-level=warn")...)...)
		c.Env = []string{"SPICEDB_DATASTORE_CONN_URI=" + s.Cluster.AdminURL(database)}
		return c
	}
	if _, err := command("spicedb-migrate", "datastore", "migrate", "head").Run(ctx); err != nil {
		return nil, err
	}
	address, err := child.FreeAddress(ctx)
	if err != nil {
		return nil, err
	}
	key := presharedKey(rand.Text())
	conn, err := grpc.NewClient("passthrough:///"+address,
		grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithPerRPCCredentials(key), grpc.WithNoProxy())
	if err != nil {
		return nil, err
	}
	serving := command("spicedb", "serve", "--grpc-addr="+address, "--telemetry-endpoint=",
		"--http-enabled=false", "--metrics-enabled=false", "--dispatch-cluster-enabled=false")
	serving.Env = append(serving.Env, "SPICEDB_GRPC_PRESHARED_KEY="+string(key))
	process, err := serving.Serve(ctx, func(ctx context.Context) error {
		answer, err := health.NewHealthClient(conn).Check(ctx, &health.HealthCheckRequest{Service: v1.PermissionsService_ServiceDesc.ServiceName})
		if err == nil && answer.GetStatus() != health.HealthCheckResponse_SERVING {
			return fmt.Errorf("its status is %s", answer.GetStatus())
		}
		return err
	})
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return &Server{process, conn, v1.NewPermissionsServiceClient(conn)}, nil
}

func settle(ctx context.Context, s *stage.Stage, fingerprint string) error {
	conn, err := pgx.Connect(ctx, s.Cluster.AdminURL(database))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	if _, err := conn.Exec(ctx, "VACUUM (ANALYZE)"); err != nil {
		return err
	}
	return s.Administer(ctx, "COMMENT ON DATABASE "+database+" IS '"+fingerprint+"'", "CHECKPOINT")
}

// Stop ends the server.
func (s *Server) Stop() {
	_ = s.conn.Close() // It fails only when already closed.
	s.process.Stop()
}

// Check prepares a fully consistent check, which must give the question's answer.
func (s *Server) Check(q stage.Question) load.Request {
	request := &v1.CheckPermissionRequest{
		Consistency: &v1.Consistency{Requirement: &v1.Consistency_FullyConsistent{FullyConsistent: true}},
		Resource:    object("document", q.Document.ID), Permission: "staff_read",
		Subject: &v1.SubjectReference{Object: object("actor", q.Actor.ID)},
	}
	if q.Actor.IsClient() {
		request.Permission = "client_read"
	}
	return func(ctx context.Context) error {
		answer, err := s.permissions.CheckPermission(ctx, request)
		if err == nil && q.Allowed != (answer.GetPermissionship() == v1.CheckPermissionResponse_PERMISSIONSHIP_HAS_PERMISSION) {
			return q.Contradicted("SpiceDB")
		}
		return err
	}
}

// Version is that of the built program.
func Version() (string, error) {
	build, err := buildinfo.ReadFile(program)
	if err != nil {
		return "", err
	}
	return build.Main.Version, nil
}

type presharedKey string

func (k presharedKey) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + string(k)}, nil
}

func (presharedKey) RequireTransportSecurity() bool { return false }
