// Command codegen writes the parts of the schema that follow from the action
// registry and from the connections in use, then runs gqlgen.
package main

import (
	"bytes"
	"cmp"
	_ "embed"
	"io"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"text/template"

	"github.com/99designs/gqlgen/api"
	"github.com/99designs/gqlgen/codegen/config"

	"privity/internal/authz"
)

const (
	schemaFile = "schema/generated.graphql"
	modelFile  = "graph/internal/pages/pages.go"
)

var (
	//go:embed schema.tmpl
	schemaTemplate string
	//go:embed connections.tmpl
	modelTemplate string

	connectionUse   = regexp.MustCompile(`: (\w+)Connection\b`)
	orderDefinition = regexp.MustCompile(`(?m)^input (\w+Order) `)
	nodeDefinition  = regexp.MustCompile(`(?m)^type (\w+) implements Node\b`)
)

// listed is a type that has a connection.
type listed struct{ Name, GoType string }

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	if err := os.Chdir(".."); err != nil {
		return err
	}
	written, err := writtenSchema()
	if err != nil {
		return err
	}
	cfg, err := config.LoadConfig("gqlgen.yml")
	if err != nil {
		return err
	}
	for _, name := range names(nodeDefinition, written) {
		bindNode(cfg, name)
	}
	for _, name := range names(orderDefinition, written) {
		cfg.Models[name] = config.TypeMapEntry{Model: config.StringList{"privity/graph/model.Order"}}
		cfg.Models[name+"Field"] = config.TypeMapEntry{Model: config.StringList{"privity/graph/model.OrderField"}}
	}
	var lists []listed
	for _, name := range names(connectionUse, written) {
		goType := "model." + name
		if models := cfg.Models[name].Model; len(models) > 0 {
			goType = filepath.Base(models[0])
		}
		lists = append(lists, listed{name, goType})
	}
	var types []string
	for a := range authz.Actions() {
		if t := a.Spec().Type; t.Read() == a {
			types = append(types, strings.ToUpper(string(t)))
		}
	}
	data := map[string]any{"Types": types, "Actions": slices.Collect(authz.Actions()), "Lists": lists}
	if err := cmp.Or(render(schemaFile, schemaTemplate, data), render(modelFile, modelTemplate, data)); err != nil {
		return err
	}
	models := cfg.Models
	if cfg, err = config.LoadConfig("gqlgen.yml"); err != nil { // It now reads the file just written.
		return err
	}
	cfg.Models = models
	log.SetOutput(io.Discard) // gqlgen remarks on every field that needs a resolver.
	defer log.SetOutput(os.Stderr)
	if err := api.Generate(cfg); err != nil {
		return err
	}
	return streamline()
}

// bindNode binds a node to the entity of its name, unless gqlgen.yml names another model.
func bindNode(cfg *config.Config, name string) {
	entry := cfg.Models[name]
	if len(entry.Model) == 0 {
		entry.Model = config.StringList{"privity/ent." + name}
	}
	if entry.Fields == nil {
		entry.Fields = map[string]config.TypeMapField{}
	}
	entry.Fields["id"] = config.TypeMapField{FieldName: "GlobalID"}
	cfg.Models[name] = entry
}

func writtenSchema() (string, error) {
	files, err := filepath.Glob("schema/*.graphql")
	var all strings.Builder
	for _, file := range files {
		if file != schemaFile && err == nil {
			var content []byte
			content, err = os.ReadFile(file)
			all.Write(content)
		}
	}
	return all.String(), err
}

func names(pattern *regexp.Regexp, text string) []string {
	var found []string
	for _, match := range pattern.FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	slices.Sort(found)
	return slices.Compact(found)
}

func render(path, text string, data any) error {
	var out bytes.Buffer
	if err := template.Must(template.New(path).Parse(text)).Execute(&out, data); err != nil {
		return err
	}
	return os.WriteFile(path, out.Bytes(), 0o644)
}
