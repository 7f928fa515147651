// Command bare serves a firm's documents with no authorization, for the benchmark to compare with.
package main

import (
	"database/sql"
	"flag"
	"log"
	"net"
	"net/http"
	"os"
	"time"

	_ "github.com/jackc/pgx/v5/stdlib"

	"privity/bench/bare"
)

// As many as Privity's pool holds.
const connections = 16

func main() {
	port := flag.String("port", "", "the port to serve on, at 127.0.0.1")
	firm := flag.Int64("firm", 0, "the firm's id")
	flag.Parse()
	url := os.Getenv("DATABASE_URL")
	if url == "" || *port == "" {
		log.Fatal("set DATABASE_URL and -port")
	}
	db, err := sql.Open("pgx", url)
	if err != nil {
		log.Fatal(err)
	}
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	server := &http.Server{Addr: net.JoinHostPort("127.0.0.1", *port), Handler: bare.Handler(db, *firm), ReadHeaderTimeout: 10 * time.Second}
	log.Fatal(server.ListenAndServe())
}
