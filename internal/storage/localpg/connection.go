package localpg

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
)

// connection is how to reach the cluster. Any local user can open the port, so the passwords are what keeps them out.
type connection struct {
	Port           int    `json:"port"`
	AdminPassword  string `json:"adminPassword"`
	OwnerPassword  string `json:"ownerPassword"`
	ServerPassword string `json:"serverPassword"`
}

func newConnection() connection {
	return connection{AdminPassword: rand.Text(), OwnerPassword: rand.Text(), ServerPassword: rand.Text()}
}

// AdminURL connects as the superuser.
func (c *Cluster) AdminURL(database string) string {
	return c.connection.url(adminRole, c.connection.AdminPassword, database)
}

// OwnerURL connects as the role that owns the tables and runs migrations.
func (c *Cluster) OwnerURL(database string) string {
	return c.connection.url(OwnerRole, c.connection.OwnerPassword, database)
}

// ServerURL connects as the role that serves requests and owns nothing.
func (c *Cluster) ServerURL(database string) string {
	return c.connection.url(ServerRole, c.connection.ServerPassword, database)
}

func (c connection) url(role, password, database string) string {
	address := url.URL{
		Scheme:   "postgres",
		User:     url.User(role),
		Host:     net.JoinHostPort(loopback, strconv.Itoa(c.Port)),
		Path:     "/" + database,
		RawQuery: "sslmode=disable",
	}
	if password != "" {
		address.User = url.UserPassword(role, password)
	}
	return address.String()
}

func (h *home) loadConnection() (connection, error) {
	var loaded connection
	text, err := os.ReadFile(h.file(connectionName))
	if err == nil {
		err = json.Unmarshal(text, &loaded)
	}
	if err != nil {
		return loaded, fmt.Errorf("read the database passwords (restore %s, or delete %s to start afresh): %w", connectionName, h.path, err)
	}
	return loaded, nil
}

// saveConnection replaces the file atomically, since a torn one would lock us out of the data.
func (h *home) saveConnection(saved connection) error {
	file, err := os.OpenFile(h.file(connectionName+".new"), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	if err := errors.Join(json.NewEncoder(file).Encode(saved), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), h.file(connectionName))
}

// RunningOwnerURL is OwnerURL for the cluster that another process runs under a folder.
func RunningOwnerURL(dir, database string) (string, error) {
	saved, err := (&home{path: filepath.Join(dir, homeName)}).loadConnection()
	return saved.url(OwnerRole, saved.OwnerPassword, database), err
}
