// Command privity is the server and its operator's tools.
package main

import (
	"os"

	"privity/internal/surface/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:])) }
