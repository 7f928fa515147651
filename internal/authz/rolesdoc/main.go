// Command rolesdoc writes docs/roles.md from the registry of actions.
package main

//go:generate go run . ../../../docs/roles.md

import (
	"cmp"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"

	"privity/internal/authz"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: rolesdoc FILE")
	}
	if err := os.WriteFile(os.Args[1], []byte(page()), 0o644); err != nil {
		log.Fatal(err)
	}
}

const opening = `<!-- Generated from internal/authz by "make generate". Do not edit. -->

# Roles

A role is a list of actions, and holds all those of the roles that it includes. The tables name the lowest
roles that hold each action. A portal grant needs every scope listed. The GraphQL enum spells
document.download as DOCUMENT_DOWNLOAD. An action that comes with others is held by any custom role that lists
all of those, and denied by any policy that denies one of them.

| Role | Bound on | Includes | Services may hold it |
|---|---|---|---|
`

func page() string {
	var out strings.Builder
	out.WriteString(opening)
	for _, role := range authz.BuiltInRoles() {
		place := map[authz.RoleScope]string{authz.FirmScope: "the firm", authz.EngagementScope: "an engagement"}[role.Scope]
		fmt.Fprintf(&out, "| `%s` | %s | %s | %s |\n", role.Name, place, quoted(role.Includes()...), map[bool]string{true: "yes"}[role.ForServices])
	}
	// The registry's order depends on how Go happens to initialize it.
	actions := slices.SortedFunc(authz.Actions(), func(a, b authz.Action) int {
		return cmp.Or(cmp.Compare(a.Spec().Type, b.Spec().Type), cmp.Compare(a.String(), b.String()))
	})
	var section authz.ResourceType
	for _, a := range actions {
		spec := a.Spec()
		if spec.Type != section {
			section = spec.Type
			name := strings.ReplaceAll(string(section), "_", " ")
			fmt.Fprintf(&out, "\n## %s\n\n", strings.ToUpper(name[:1])+name[1:])
			if section.External() {
				out.WriteString("It lives in another system; see [the practice](practice.md#types-in-other-systems).\n\n")
			}
			out.WriteString("| Action | Meaning | Firm role | Engagement role | Portal scopes |\n|---|---|---|---|---|\n")
		}
		portal := quoted(spec.Portal...)
		if spec.Portal != nil && portal == "" {
			portal = "any grant"
		}
		fmt.Fprintf(&out, "| `%s` | %s | %s | %s | %s |\n", a, meaning(spec), quoted(spec.Firm...), quoted(spec.Engagement), portal)
	}
	return out.String()
}

func meaning(spec *authz.Spec) string {
	parts := []string{spec.About}
	if spec.Clearance > 0 {
		parts = append(parts, "Needs the clearance "+quoted(spec.Clearance.String())+".")
	}
	if spec.Firm != nil && len(spec.Firm) == 0 {
		parts = append(parts, "Only custom roles list it; to define or bind one takes "+quoted(authz.FirmReachAll.String())+".")
	}
	if spec.ComesWith != nil {
		parts = append(parts, "Comes with "+quoted(authz.SetOf(spec.ComesWith...).Keys()...)+".")
	}
	if spec.EveryAnchor {
		parts = append(parts, "Needed at every anchor.")
	}
	if spec.Kinds != nil {
		parts = append(parts, "Held without a role by "+quoted(spec.Kinds...)+" actors.")
	}
	if spec.Platform != "" {
		parts = append(parts, "Held from "+quoted(spec.Platform)+" up.")
	} else if spec.OverrideEligible {
		parts = append(parts, "Also held by "+quoted(authz.PlatformSuperadmin)+".")
	}
	return strings.Join(parts, " ")
}

func quoted[S ~string](names ...S) string {
	var listed []string
	for _, name := range names {
		if name != "" {
			listed = append(listed, "`"+string(name)+"`")
		}
	}
	return strings.Join(listed, ", ")
}
